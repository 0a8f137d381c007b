# Lint all the R code, and check that the help pages are those that roxygen would write.

options(lintr.linter_file = normalizePath(".lintr"))
library(isw)
library(testthat)
files <- list.files(
  c("r-package/R", "r-package/tests", "r-package/vignettes", "pyisw", "benchmarks", "scripts"),
  "[.]R(md)?$",
  recursive = TRUE, full.names = TRUE
)
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) print(lint)

copy <- tempfile()
dir.create(copy)
parts <- file.path("r-package", c("DESCRIPTION", "NAMESPACE", "R", "data", "man"))
invisible(file.copy(parts, copy, recursive = TRUE))
suppressMessages(roxygen2::roxygenise(copy))

# Versions of roxygen lay out NAMESPACE differently, and differ in which of another package's
# topics a link names. Neither makes a page stale.
contents <- function(folder) {
  directives <- unlist(lapply(parse(file.path(folder, "NAMESPACE")), function(call) {
    words <- vapply(as.list(call), deparse1, "")
    if (words[1] == "importFrom") paste(words[1], words[2], words[-(1:2)]) else toString(words)
  }))
  pages <- file.path("man", list.files(file.path(folder, "man"), "[.]Rd$"))
  c(list(NAMESPACE = sort(directives)), sapply(pages, simplify = FALSE, function(page) {
    gsub("(\\\\link\\[[[:alnum:].]+):[^]]+", "\\1", readLines(file.path(folder, page)))
  }))
}
written <- contents(copy)
kept <- contents("r-package")
is_stale <- function(name) !identical(written[[name]], kept[[name]])
stale <- Filter(is_stale, union(names(written), names(kept)))
if (length(stale)) cat("Out of date; run roxygen2::roxygenise('r-package'):", stale, "\n")

cat(length(files), "R files linted,", length(lints), "lints\n")
quit(status = as.integer(length(lints) + length(stale) > 0))
