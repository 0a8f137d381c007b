#' Collections of distributions
#'
#' `isw_histograms()` takes a table with one row per unit, and `isw_events()` one with a row per
#' event. The units of events are in sorted order, as in [table()]. Any other column that is
#' constant within units can later be named as `groups`, `by` or `cluster`, or in a formula.
#'
#' @param table Masses, 0 or more, with a column for each bin: a matrix, `Matrix`, data frame or
#'   [table()]. On a product it may be an array of units x n1 x n2. Row names label the units, and
#'   on a graph the columns are matched to the nodes by name.
#' @param domain A [domain][isw_circle]. By default the columns are equal bins of an interval.
#' @param support The bins' positions: by default the centres of equal bins, or the domain's
#'   nodes. Give one position per bin (numbers, times, levels of [cut()], nodes), a list with one
#'   vector per factor of a product, a list with each unit's own positions, or `"columns"` to use
#'   the column names.
#' @param kind `"counts"` are numbers of independent events, whose sampling noise is allowed for;
#'   `"weights"` are anything else. `"auto"` takes whole numbers as counts.
#' @param totals The number of events behind each row of proportions, which makes them counts.
#' @param nan_policy `"omit"` drops and reports the units, or events, that have a missing value.
#' @param too_few `"drop"` drops and reports empty units.
#' @param frame A data frame of events.
#' @param unit,at,weight Names of columns: which unit an event belongs to; where it lies, with a
#'   column for each coordinate; and its mass, where whole numbers count as that many events.
#'   `POSIXct` times and text such as `"14:05"` are read by the local clock of their zone.
#' @param cycle What one turn of a circle is, for times: `"day"`, `"week"` or `"year"`. By default
#'   a period of 24, 48, 96, 288, 1440 or 86400 is a day; 7, 168, 10080 or 604800 a week from
#'   Monday; and 365 or 366 a year.
#' @param x A collection or an embedding.
#' @param subset Which units to keep: a logical expression, which may use their columns.
#' @param ... Not used.
#' @return An `isw_collection`: a list with the `units`, their `totals` and `columns`, the `kind`
#'   of the masses, and the units `dropped`.
#' @examples
#' isw_histograms(rbind(c(5, 1, 0, 4), c(2, 2, 3, 3)), isw_circle(24))
#'
#' days <- isw_events(isw_flights, isw_circle(24), unit = c("origin", "date"), at = "hour")
#' subset(days, origin == "JFK")
#' @export
isw_histograms <- function(table, domain = NULL, support = NULL, kind = "auto", totals = NULL,
                           nan_policy = "raise", too_few = "raise") {
  if (is.list(table) && !is.data.frame(table)) table <- lapply(unname(table), as.list)
  if (is.list(support) && !is.data.frame(support)) support <- lapply(unname(support), as_points)
  arguments <- list(
    table = table, domain = domain, support = support, kind = kind, totals = totals,
    nan_policy = nan_policy, too_few = too_few
  )
  checked(recipe("histograms", arguments, "isw_collection"))
}

# A lone position must not cross as a scalar.
as_points <- function(points) {
  if (length(points) == 1) list(points) else points
}

#' @rdname isw_histograms
#' @export
isw_events <- function(frame, domain, unit, at, weight = NULL, kind = "auto", cycle = NULL,
                       nan_policy = "raise", too_few = "raise") {
  if (!is.data.frame(frame)) fail("`frame` must be a data frame.")
  frame <- as.data.frame(frame)
  plain <- vapply(frame, function(column) is.atomic(column) && is.null(dim(column)), NA)
  keep <- plain | names(frame) %in% c(unit, at, weight)
  arguments <- list(
    frame = if (all(keep)) frame else frame[keep], domain = domain, unit = as.list(unname(unit)),
    at = as.list(unname(at)), weight = weight, kind = kind, cycle = cycle,
    nan_policy = nan_policy, too_few = too_few
  )
  checked(recipe("events", arguments, "isw_collection"))
}

#' @rdname isw_histograms
#' @export
subset.isw_collection <- function(x, subset, ...) {
  checked(subset_recipe(x, eval(substitute(subset), x$columns, parent.frame())))
}

#' @rdname isw_histograms
#' @export
subset.isw_embedding <- function(x, subset, ...) {
  chosen <- subset_recipe(x, eval(substitute(subset), x$columns, parent.frame()))
  new_embedding(call_engine("describe", list(x = chosen)), domain_of(x))
}

subset_recipe <- function(x, keep) {
  if (!is.logical(keep) || length(keep) != length(x$units) || !any(keep, na.rm = TRUE)) {
    fail("`subset` must be TRUE or FALSE for each of ", length(x$units), " units, and keep one.")
  }
  recipe("subset", list(x = x, which = unname(which(keep))), "isw_collection")
}
