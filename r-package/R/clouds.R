#' Clouds of points in any dimension
#'
#' A collection from rows of measurements, such as cells from several donors. Some rows become
#' landmarks, equally many from each unit and without regard to any groups. They are joined to their
#' nearest neighbours, and every row counts at its nearest landmark. Distances are Euclidean, so put
#' the measurements on one scale first. The order of the rows does not matter.
#'
#' [isw_regions()] then has the column `rows`: the names, or the numbers, of your own rows in each.
#'
#' @param points A matrix or a data frame with a row for each point. Other columns that are constant
#'   within units can later be named as `groups`, or in a formula.
#' @param unit Which unit each row belongs to: a vector, or the names of one or more columns.
#' @param at The names of the measurements. By default, the columns of numbers that vary within
#'   units.
#' @param layout Where plots draw the rows, such as a UMAP: a matrix of two columns, or the names of
#'   two. It has no part in any test: columns named here are no measurements, unless `at` names
#'   them too. By default, the first two principal components.
#' @param n_landmarks By default one for every 20 rows, from 30 to 1,000.
#' @param k Each landmark is joined to this many others.
#' @param nan_policy `"omit"` drops and reports the rows that lack a measurement or a unit.
#' @return An `isw_collection`, as from [isw_events()].
#' @examples
#' cells <- data.frame(donor = rep(1:20, each = 100), a = rnorm(2000), b = rnorm(2000))
#' cells$ill <- cells$donor > 10
#' isw_test(isw_clouds(cells, unit = "donor"), groups = "ill", method = "omnibus")
#' @export
isw_clouds <- function(points, unit, at = NULL, layout = NULL, n_landmarks = NULL, k = 10,
                       nan_policy = "raise") {
  if (length(dim(points)) != 2) fail("`points` must be a matrix or a data frame.")
  if (is.matrix(points) && names_columns(c(unit), as.data.frame(points[0, , drop = FALSE]))) {
    points <- as.data.frame(points)
  }
  if (is.data.frame(points)) {
    frame <- points
  } else {
    if (!is.null(at)) points <- points[, at, drop = FALSE]
    frame <- label_frame(points)
    at <- colnames(points) <- NULL
  }
  if (!names_columns(unit, frame)) {
    if (length(unit) == 1) fail("`unit` names no column of `points`: ", first_few(unit), ".")
    name <- utils::tail(make.unique(c(names(frame), "unit")), 1)
    frame[[name]] <- unname(in_unit_order(as_labels(unit, "`unit`"), label_frame(points), "unit"))
    if (is.data.frame(points)) points <- frame
    unit <- name
  }
  as_names <- function(x) if (is.character(x) && is.null(dim(x))) as.list(unname(x)) else x
  found <- call_engine("landmarks", list(
    points = points, unit = if (is.data.frame(points)) as.list(unit) else frame[[unit]],
    at = as_names(at), layout = as_names(layout), n_landmarks = n_landmarks, k = k,
    nan_policy = nan_policy
  ))
  domain <- new_domain("landmarks", state = found$state)
  if (is.data.frame(points)) frame <- without_measurements(frame, found$columns)
  name <- utils::tail(make.unique(c(names(frame), "landmark")), 1)
  frame[[name]] <- ifelse(found$state$landmark_of < 0, NA, found$state$landmark_of + 1)
  x <- isw_events(frame, domain, unit = unit, at = name, nan_policy = nan_policy)
  x$description <- paste(c(x$description, found$notes), collapse = "\n")
  x
}

# The columns that are no measurements, as a plain data frame.
without_measurements <- function(frame, names) {
  structure(columns_of(frame)[names], class = "data.frame", row.names = .row_names_info(frame, 0))
}
