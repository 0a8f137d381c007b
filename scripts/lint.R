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
written <- c("NAMESPACE", file.path("man", list.files(file.path(copy, "man"))))
stale <- written[!mapply(
  identical, unname(tools::md5sum(file.path(copy, written))),
  unname(tools::md5sum(file.path("r-package", written)))
)]
if (length(stale)) cat("Out of date; run roxygen2::roxygenise('r-package'):", stale, "\n")

cat(length(files), "R files linted,", length(lints), "lints\n")
quit(status = as.integer(length(lints) + length(stale) > 0))
