explain <- function(result, part, ...) {
  if (!inherits(result, "isw_test")) fail("`result` must come from isw_test().")
  call_engine("explain", list(test = result$arguments, part = part, options = list(...)))
}

#' Where and how much the groups differ
#'
#' `isw_slices()` gives a row for each slice. `share` is its part of the squared distance between
#' the centroids, and `p.adjusted` holds the family-wise error over the slices (Holm). Where that
#' is at most 0.05, `differs_in` says "location", "spread", both, or else "shape". `p.location` and
#' `p.spread` are each adjusted over the slices too.
#'
#' `isw_effect_size()` gives the distance between the centroids in the embedding, and the share of
#' variation explained. Both are corrected for sampling noise, and have a confidence interval.
#'
#' `isw_difference()` gives the data behind the [plot][plot.isw_test]: the first group's mean
#' distribution less the second's, or with more groups each less the others.
#'
#' `summary()` gives the test with the first two of these.
#'
#' @param result,object The result of [isw_test()].
#' @param confidence The interval's level.
#' @param smooth `FALSE` gives the difference in the share of mass in each bin. `TRUE` gives the
#'   part that the slices see, as a density on a fine grid, where uniform is 1. The default is to
#'   smooth unless the units share their bins or a few points.
#' @param ... Not used.
#' @return A data frame; from `summary()`, a list of `test`, `effect_size` and `slices`.
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' result <- isw_test(days, groups = "weekend")
#' summary(result)
#' isw_slices(result)$share
#' isw_effect_size(result, confidence = 0.9)
#' head(isw_difference(result))
#' @export
isw_slices <- function(result) {
  with_r_names(explain(result, "slices"))
}

#' @rdname isw_slices
#' @export
isw_effect_size <- function(result, confidence = 0.95) {
  table <- explain(result, "effect_size", confidence = confidence)
  data.frame(table[-1], row.names = table$effect)
}

#' @rdname isw_slices
#' @export
isw_difference <- function(result, smooth = NULL) {
  explain(result, "difference", smooth = smooth)
}

#' @rdname isw_slices
#' @export
summary.isw_test <- function(object, confidence = 0.95, ...) {
  parts <- list(
    test = object, effect_size = isw_effect_size(object, confidence), slices = isw_slices(object),
    confidence = confidence
  )
  structure(parts, class = "summary.isw_test")
}

#' @export
print.summary.isw_test <- function(x, digits = 3, ...) {
  print(x$test)
  cat("Effect size, with its ", 100 * x$confidence, " percent confidence interval:\n", sep = "")
  print(x$effect_size, digits = digits)
  cat("\nSlices:\n")
  slices <- x$slices[c("slice", "eigenvalue", "share", "differs_in", "p.adjusted")]
  slices$share <- round(slices$share, digits)
  print(slices, digits = digits, row.names = FALSE)
  invisible(x)
}

with_r_names <- function(table) {
  names(table) <- sub("^pvalue$", "p.value", sub("^pvalue_", "p.", names(table)))
  table
}

#' @exportS3Method generics::tidy
tidy.isw_htest <- function(x, ...) { # nolint: object_name_linter.
  as_tidy(data.frame(statistic = unname(x$statistic), p.value = x$p.value, method = x$method))
}

#' @exportS3Method generics::glance
glance.isw_htest <- function(x, ...) { # nolint: object_name_linter.
  as_tidy(cbind(
    tidy.isw_htest(x),
    nobs = sum(x$sizes), groups = length(x$sizes), slices = unname(x$parameter), kind = x$kind
  ))
}

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
