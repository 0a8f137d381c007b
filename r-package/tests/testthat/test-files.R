# Files as spreadsheets save them, read the naive way: the clean result, or advice that works.

nodes <- c("0735", "0736", "0801", "Évry", "0900", "1000")
edges <- data.frame(from = nodes[-6], to = nodes[-1], weight = c(1.5, 1, 2, 1, 0.5))
wide <- data.frame(paste("Zoé", 1:24), counts[, 1:6] / 2)
names(wide) <- c("unit", nodes)
long <- data.frame(unit = rep(wide$unit, 10), `durée` = round(runif(240, 0, 24), 2))

without_labels <- function(frame) {
  if (ncol(frame) > 3 && !is.numeric(frame[[1]])) {
    if (!anyDuplicated(frame[[1]])) rownames(frame) <- frame[[1]]
    frame[[1]] <- NULL
  }
  frame
}

kinds <- list(
  wide = list(wide, \(x) vectors(without_labels(x), isw_graph(edges))),
  long = list(long, \(x) vectors(isw_events(x, isw_circle(24), "unit", "durée"))),
  edges = list(edges, \(x) vectors(without_labels(wide), isw_graph(x)))
)

lines_of <- function(frame, ...) {
  capture.output(write.table(frame, row.names = FALSE, quote = FALSE, ...))
}
csv <- function(frame) lines_of(frame, sep = ",")
blank <- function(frame) strrep(",", ncol(frame) - 1)
totals <- function(frame) {
  paste(c("Total", lapply(frame[-1], \(x) if (is.numeric(x)) sum(x) else "")), collapse = ",")
}
read <- function(lines, options = list()) {
  path <- tempfile(fileext = ".csv")
  writeLines(lines, path, useBytes = TRUE)
  do.call(read.csv, c(path, options))
}

# How the file is saved and misread; what the message must say; and what that advice amounts to.
flaws <- list(
  list(\(f) lines_of(f, sep = ";"), list(), 'sep = ";"', list(sep = ";")),
  list(
    \(f) lines_of(f, sep = ";", dec = ","), list(sep = ";"), 'dec = ","', list(sep = ";", dec = ",")
  ),
  list(\(f) c(paste0("My data", blank(f)), csv(f)), list(), "skip = 1", list(skip = 1)),
  list(csv, list(fileEncoding = "latin1"), "fileEncoding =", list(fileEncoding = "UTF-8-BOM"))
)

for (kind in names(kinds)) {
  frame <- kinds[[kind]][[1]]
  use <- kinds[[kind]][[2]]
  expected <- use(read(csv(frame)))

  test_that(paste("the advice mends a misread file:", kind), {
    for (flaw in flaws) {
      expect_refusal(use(read(flaw[[1]](frame), flaw[[2]])), flaw[[3]])
      expect_equal(use(read(flaw[[1]](frame), flaw[[4]])), expected)
    }
    summed <- read(c(csv(frame), totals(frame)))
    expect_refusal(use(summed), "head\\(x, -1\\)")
    expect_equal(use(head(summed, -1)), expected)
    x <- read(c(csv(frame), blank(frame), blank(frame)))
    expect_refusal(use(x), "Remove empty rows.*rowSums")
    expect_equal(use(x[rowSums(!is.na(x) & trimws(as.matrix(x)) != "") > 0, ]), expected)
  })

  test_that(paste("a byte-order mark does no harm:", kind), {
    lines <- csv(frame)
    expect_equal(use(read(c(paste0("\ufeff", lines[1]), lines[-1]))), expected)
  })
}

test_that("lost zeros, a totals column, row numbers and a legacy code page", {
  use <- kinds$edges[[2]]
  expect_equal(use(read(gsub("(^|,)0([1-9])", "\\1\\2", csv(edges)))), use(edges))
  legacy <- read(iconv(csv(edges), "UTF-8", "latin1"), list(colClasses = "character"))
  expect_refusal(use(legacy), "fileEncoding")
  summed <- cbind(wide[-1], Total = rowSums(wide[-1]))
  expect_refusal(isw_histograms(summed), "totals.*table\\[, -7\\]")
  expect_refusal(isw_histograms(read(capture.output(write.csv(wide[-1])))), "row.names = 1")
})
