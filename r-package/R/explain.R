explain <- function(result, part, ...) {
  about <- if (inherits(result, "isw_test")) {
    list(test = result$arguments)
  } else if (inherits(result, "isw_term")) {
    list(regression = result$arguments, term = result$term)
  } else {
    fail("`result` must come from isw_test() or isw_term().")
  }
  call_engine("explain", c(about, list(part = part, options = list(...))))
}

#' Where and how much the groups differ
#'
#' `isw_regions()` lists the regions in which the groups differ. By default the chance that any of
#' them is false is at most `level`, over all places, widths and contrasts. The claim is that the
#' mean shares differ somewhere in the region, and not at each of its points. Shares add up to 1, so
#' a large rise in one place is a true small fall in all the others. With `control = "fdr"` or
#' another `scale`, a tree's regions are clades, and no region's limits hold 0.
#'
#' `isw_bands()` gives each group's mean distribution and their difference, with limits that hold
#' at every point at once.
#'
#' `isw_estimates()` gives differences in the data's own units, between the groups' mean
#' distributions. An interval has the mean, median, quartiles and spread (the standard deviation); a
#' circle or sphere the mean direction and the concentration (the mean resultant length); and a
#' product each factor's. Every domain has the mass that differs, which is one less the overlap, and
#' the units' total, which the test of shape does not see. Noise adds to the mass that differs, so
#' judge that by `low`.
#'
#' Two groups give the first less the second, and more give each less the others. All three need
#' the data themselves, or an embedding made with `windows = TRUE`.
#'
#' @param result The result of [isw_test()] or [isw_term()].
#' @param level The error that is held.
#' @param control Which error: `"fwer"`, the chance of any false region; or `"fdr"`, the expected
#'   share of false ones.
#' @param scale `"share"` or `"root"` for differences of shares or of their roots; or `"log"` for
#'   log2 ratios of the first group over the second, which suit taxa and cell types. None depends on
#'   the units' depths.
#' @param labels Names by node, or for each bin in order: a vector, or a table whose columns run
#'   from the general to the specific, as in a taxonomy. A region takes the most specific name that
#'   its nodes share. For [isw_clouds()] they go by row: either one column, such as cell
#'   types, or a table of markers, of which those that stand out are named. By default those are
#'   the measurements of the cloud, if they have names. A phyloseq object brings its taxonomy.
#' @param confidence For bands, the chance that all the limits hold; for estimates, that each does.
#' @inheritParams isw_slices
#' @return A data frame. That of regions has the `contrast`; `where`, in words; `points`, a list
#'   of each region's node labels or bin positions; the `difference` of the mass there, with `low`
#'   and `high`; `p.adjusted`; and with `labels`, `label`. For [isw_clouds()], `rows` lists your own
#'   rows in each. By default `low` and `high` are a band's, and may hold 0; `low_adjusted` and
#'   `high_adjusted` then follow from the p-value, and do not.
#'   That of estimates also has the values of each contrast's `first` and `second` side.
#' @seealso [isw_local_tests()], [plot.isw_test()], [isw_slices()]
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' result <- isw_test(days, groups = "weekend")
#' isw_regions(result)
#' head(isw_bands(result))
#' isw_estimates(result)
#' @export
isw_regions <- function(result, level = 0.05, control = "fwer", scale = "share", labels = NULL) {
  found <- explain(
    result, "regions",
    level = level, control = control, scale = scale, labels = labels_for(result, labels)
  )
  table <- with_r_names(found$table)
  table$points <- I(lapply(found$points, function(own) if (ncol(own) == 1) own[[1]] else own))
  if (found$has_rows) table$rows <- I(as.list(found$rows))
  first <- c("contrast", "where", "points")
  last <- intersect(c("label", "low_adjusted", "high_adjusted"), names(table))
  table <- table[c(first, setdiff(names(table), c(first, last)), last)]
  structure(table, note = found$note, class = c("isw_regions", "data.frame"))
}

#' @export
print.isw_regions <- function(x, digits = 3, ...) {
  if (!nrow(x)) {
    cat("No region was found.\n")
    return(invisible(x))
  }
  table <- with_short_ids(as.data.frame(x))
  for (name in names(Filter(is.list, table))) table[[name]] <- vapply(table[[name]], NROW, 0)
  # The second pair of limits is worth its room only where the first holds 0.
  if (all(c("low", "high") %in% names(table)) && all(table$low * table$high > 0)) {
    table$low_adjusted <- table$high_adjusted <- NULL
  }
  print(table, digits = digits, ...)
  write_note(x)
}

#' @rdname isw_regions
#' @export
isw_bands <- function(result, confidence = 0.95, smooth = NULL) {
  explain(result, "bands", confidence = confidence, smooth = smooth)
}

#' @rdname isw_regions
#' @export
isw_estimates <- function(result, confidence = 0.95) {
  table <- explain(result, "estimates", confidence = confidence)
  if (!anyDuplicated(table$quantity)) rownames(table) <- table$quantity
  structure(table, class = c("isw_estimates", "data.frame"))
}

#' @export
print.isw_estimates <- function(x, digits = 3, ...) {
  table <- as.data.frame(x)
  # Each row has its own units, so each number gets its own digits.
  for (column in names(Filter(is.numeric, table))) {
    table[[column]] <- vapply(table[[column]], format, "", digits = digits)
  }
  print(table, row.names = !"quantity" %in% names(table), ...)
  invisible(x)
}

#' The slices, the effect size and the difference
#'
#' `isw_slices()` gives a row for each slice. `share` is its part of the squared distance between
#' the centroids, and `p.adjusted` holds the family-wise error over the slices (Holm). Where that
#' is at most 0.05, `differs_in` says "location", "spread", both, or else "shape". `p.location` and
#' `p.spread` are each adjusted over the slices too.
#'
#' `isw_effect_size()` gives the distance between the centroids in the embedding, and the share of
#' variation explained. Both are corrected for sampling noise, and have a confidence interval.
#' What the second is a share of depends on the design: the table prints it, and keeps it as its
#' attribute `note`.
#'
#' `isw_difference()` gives the first group's mean distribution
#' less the second's, or with more groups each less the others.
#'
#' `summary()` gives the test with its technical lines, and the first two of these.
#'
#' @param result,object The result of [isw_test()]; for the effect size and the difference, also of
#'   [isw_term()].
#' @param coordinates `TRUE` gives a row for each column of the embedding instead, with its textbook
#'   test; and for two groups, its `estimate` and `standard_error`. With sampling weights they are
#'   those of the survey package.
#' @param confidence The interval's level.
#' @param smooth `FALSE` gives the difference in the share of mass in each bin. `TRUE` gives a
#'   difference in density on a fine grid, where uniform is 1. The default is to
#'   smooth unless the units share their bins or a few points.
#' @param ... Must be empty.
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
isw_slices <- function(result, coordinates = FALSE) {
  if (!inherits(result, "isw_test")) fail("`result` must come from isw_test().")
  if (!isTRUE(coordinates) && !isFALSE(coordinates)) fail("`coordinates` must be TRUE or FALSE.")
  with_r_names(explain(result, if (coordinates) "coordinates" else "slices"))
}

#' @rdname isw_slices
#' @export
isw_effect_size <- function(result, confidence = 0.95) {
  found <- explain(result, "effect_size", confidence = confidence)
  table <- data.frame(found$table[-1], row.names = found$table$effect)
  structure(table, note = found$note, class = c("isw_effect_size", "data.frame"))
}

#' @export
print.isw_effect_size <- function(x, ...) {
  print(as.data.frame(x), ...)
  write_note(x)
}

#' @rdname isw_slices
#' @export
isw_difference <- function(result, smooth = NULL) {
  explain(result, "difference", smooth = smooth)
}

#' @rdname isw_slices
#' @export
summary.isw_test <- function(object, confidence = 0.95, ...) {
  refuse_dots(...)
  test <- object
  if (!is.null(test$details)) test$facts <- test$details
  parts <- list(
    test = test, effect_size = isw_effect_size(object, confidence), slices = isw_slices(object),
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
  names(table) <- sub("^([pq])value$", "\\1.value", sub("^pvalue_", "p.", names(table)))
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
