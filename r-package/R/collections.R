#' Collections of distributions
#'
#' `isw_histograms()` takes a table with one row per unit, and `isw_events()` one with a row per
#' event. The units of events are in sorted order, as in [table()]. Any other column that is
#' constant within units can later be named as `groups`, `by` or `cluster`, or in a formula.
#'
#' @param table Masses, 0 or more, with a column for each bin: a matrix, `Matrix`, data frame or
#'   [table()]. On a product it may be an array of units x n1 x n2. Row names label the units, and
#'   on a graph the columns are matched to the nodes by name. A list has a vector for each unit. A
#'   phyloseq object brings its tree as the domain, its sample data as columns, and its taxonomy.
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
#' @param exposure Units x bins: how long each bin was observed, in any unit, such as minutes worn.
#'   0 means not at all, and the mass there may be `NA`. A unit's distribution is then that of its
#'   rates. On a product, units x n1 will do. What was not seen is assumed to be like what other
#'   units with a similar seen part show there, so a gap must not depend on what happened in it.
#' @param frame A data frame of events. Only the columns in use are read, each by its
#'   [class][isw-inputs].
#' @param unit,at,weight [Columns][isw-inputs]: which unit an event belongs to; where it lies, with
#'   one for each coordinate; and its mass, where whole numbers count as that many events.
#'   `POSIXct` times and text such as `"14:05"` are read by the local clock of their zone. For
#'   sf points, `at` may name the geometry, as it does by default.
#' @param cycle What one turn of a circle is, for times: `"day"`, `"week"` or `"year"`. By default
#'   a period of 24, 48, 96, 288, 1440 or 86400 is a day; 7, 168, 10080 or 604800 a week from
#'   Monday; and 365 or 366 a year.
#' @param x A collection or an embedding.
#' @param subset Which units to keep: a logical expression, which may use their columns. A
#'   named vector is matched by unit.
#' @param ... Must be empty.
#' @return An `isw_collection`: a list with the `units`, their `totals` and `columns`, the `kind`
#'   of the masses, and the units `dropped`.
#' @examples
#' isw_histograms(rbind(c(5, 1, 0, 4), c(2, 2, 3, 3)), isw_circle(24))
#'
#' days <- isw_events(isw_flights, isw_circle(24), unit = c("origin", "date"), at = "hour")
#' subset(days, origin == "JFK")
#' @export
isw_histograms <- function(table, domain = NULL, support = NULL, kind = "auto", totals = NULL,
                           nan_policy = "raise", too_few = "raise", exposure = NULL) {
  units <- NULL
  about <- sample_columns(table)
  if (is_microbiome(table)) {
    domain <- microbiome_domain(table, domain)
    table <- microbiome_table(table)
  }
  domain <- as_domain(domain)
  if (is_rows(support) && is_rows(table) && length(support) == length(table)) {
    units <- names(table)
    support <- beside_rows(support, table)
    table <- lapply(plain_rows(table, "`table`"), function(row) as.list(unname(row)))
    names(table) <- NULL
  } else if (is_rows(table)) {
    table <- bind_rows(table, "`table`")
  }
  if (is_spatial(support)) support <- points_on(support, domain, "`support`")
  if (is_rows(support)) support <- lapply(unname(support), as_points)
  arguments <- list(
    table = table, domain = domain, support = support, kind = kind, totals = totals,
    nan_policy = nan_policy, too_few = too_few
  )
  arguments$exposure <- if (is_rows(exposure)) bind_rows(exposure, "`exposure`") else exposure
  if (!is.null(about)) arguments$about <- about[rownames(table), , drop = FALSE]
  if (!is.null(units)) arguments$units <- as.list(units)
  checked(recipe("histograms", arguments, "isw_collection"))
}

# Each unit's own support is matched by name, if both lists have names.
beside_rows <- function(support, table) {
  if (is.null(names(table)) || is.null(names(support))) return(support)
  in_unit_order(support, label_frame(table), "support")
}

is_rows <- function(x) {
  is_list(x) && !is.data.frame(x) && !inherits(x, c("isw_object", "sfc")) && length(dim(x)) < 2
}

plain_rows <- function(rows, what) {
  if (any(vapply(rows, function(row) sum(dim(row) > 1) > 1, NA))) {
    fail(what, " is a list of tables. Give a list of vectors, or an array of units x n1 x n2.")
  }
  lapply(rows, function(row) c(as_quantity(if (is_list(row)) unlist(row) else row, what)))
}

# A list with a vector for each unit, as a matrix. Named bins are matched by name.
bind_rows <- function(rows, what) {
  rows <- plain_rows(rows, what)
  if (length(unique(lengths(rows))) != 1) {
    fail("The rows of ", what, " differ in length. Give each unit's own positions as `support`.")
  }
  bins <- names(rows[[1]])
  rows[] <- lapply(rows, function(row) {
    if (is.null(bins) || is.null(names(row)) || identical(names(row), bins)) return(row)
    if (anyDuplicated(bins) || !setequal(names(row), bins)) {
      fail("The rows of ", what, " name different bins. Give them the same names, or none.")
    }
    row[bins]
  })
  masses <- unlist(rows, use.names = FALSE)
  matrix(masses, length(rows), byrow = TRUE, dimnames = list(names(rows), bins))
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
  if (missing(at) && inherits(frame, "sf")) at <- attr(frame, "sf_column")
  columns <- columns_of(frame)
  named <- with_column_names(frame)
  unit <- named$unit
  at <- named$at
  weight <- named$weight
  domain <- as_domain(domain)
  if (inherits(frame, "sf") && attr(frame, "sf_column") %in% at) {
    points <- points_on(frame, domain, "`frame`")
    names(points) <- utils::tail(make.unique(c(names(columns), names(points))), ncol(points))
    columns <- c(columns, points)
    place <- match(attr(frame, "sf_column"), at)
    at <- append(at[-place], names(points), place - 1)
  }
  # Time spent is a mass like any other.
  for (name in setdiff(intersect(as.character(weight), names(columns)), at)) {
    columns[[name]] <- as_quantity(columns[[name]], sprintf("`weight`: column '%s'", name))
  }
  frame <- structure(
    lapply(columns, without_bulk),
    class = "data.frame", row.names = .row_names_info(frame, 0)
  )
  arguments <- list(
    frame = frame, domain = domain, unit = as.list(unname(unit)),
    at = as.list(unname(at)), weight = weight, kind = kind, cycle = cycle,
    nan_policy = nan_policy, too_few = too_few
  )
  checked(recipe("events", arguments, "isw_collection"))
}

# Lists and matrices can be large, and only the reason why they cannot be used is kept.
without_bulk <- function(column) {
  if (!is_list(column) && !is_nested(column)) return(column)
  structure(logical(NROW(column)), class = "isw_unreadable", reason = pack_column(column)$reason)
}

#' @rdname isw_histograms
#' @export
subset.isw_collection <- function(x, subset, ...) {
  refuse_dots(...)
  checked(subset_recipe(x, substitute(subset), parent.frame()))
}

#' @rdname isw_histograms
#' @export
subset.isw_embedding <- function(x, subset, ...) {
  refuse_dots(...)
  chosen <- subset_recipe(x, substitute(subset), parent.frame())
  new_embedding(call_engine("describe", list(x = chosen)), domain_of(x), conventions_of(x))
}

subset_recipe <- function(x, expression, env) {
  columns <- unit_columns(x, all.vars(expression))
  variable <- evaluate(expression, columns, env, x$units)
  keep <- variable$value
  if (is.logical(keep) && !variable$is_from_data && !is.null(row_labels(keep))) {
    keep <- in_unit_order(keep, x, "subset")
  }
  if (!is.logical(keep) || length(keep) != length(x$units) || !any(keep, na.rm = TRUE)) {
    fail("`subset` must be TRUE or FALSE for each of ", length(x$units), " units, and keep one.")
  }
  recipe("subset", list(x = x, which = unname(which(keep))), "isw_collection")
}
