#' Clouds of points in any dimension
#'
#' A collection from rows of measurements, such as cells from several donors. Some rows become
#' landmarks, equally many from each unit and without regard to any groups. They are joined to their
#' nearest neighbours, and every row counts at its nearest landmark. Distances are Euclidean, so put
#' the measurements on one scale first. The order of the rows does not matter.
#'
#' [isw_regions()] then has the column `rows`: the names, or the numbers, of your own rows in each.
#'
#' @param points A matrix or a data frame with a row for each point, a SingleCellExperiment, or a
#'   Seurat object. Other columns, or metadata, that are constant within units can later be named as
#'   `groups`, or in a formula.
#' @param unit Which unit each row belongs to: a vector, or the names of one or more columns.
#' @param at The names of the measurements. By default, the columns of numbers that vary within
#'   units. For cells it may name a reduction or an assay. The default is then the reduction in
#'   which Seurat found its neighbours; or else the PCA; or else the logged counts.
#' @param layout Where plots draw the rows, such as a UMAP: a matrix of two columns, or the names of
#'   two. It has no part in any test: columns named here are no measurements, unless `at` names
#'   them too. For cells it may name a reduction. By default their UMAP, or else the first two
#'   principal components.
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
  parts <- if (is_single_cell(points)) cell_parts(points)
  named <- with_column_names(if (is.null(parts)) columns_in(points) else parts$about)
  cloud <- if (is.null(parts)) plain_cloud(points, named) else cloud_of_cells(parts, named)
  cloud <- with_unit_column(cloud, named$unit)
  frame <- cloud$frame
  as_names <- function(x) if (is.character(x) && is.null(dim(x))) as.list(unname(x)) else x
  is_frame <- is.null(cloud$points)
  found <- call_engine("landmarks", list(
    points = if (is_frame) frame else cloud$points,
    unit = if (is_frame) as.list(cloud$unit) else unit_ids(frame, cloud$unit),
    at = as_names(cloud[["at"]]), layout = as_names(cloud$layout), n_landmarks = n_landmarks, k = k,
    nan_policy = nan_policy, names = as_names(cloud$names),
    are_components = isTRUE(cloud$is_reduced)
  ))
  storage.mode(found$state$nearby) <- "integer"
  domain <- new_domain("landmarks", state = found$state)
  if (is_frame) frame <- without_measurements(frame, found$columns)
  name <- utils::tail(make.unique(c(names(frame), "landmark")), 1)
  frame[[name]] <- ifelse(found$state$landmark_of < 0, NA, found$state$landmark_of + 1)
  x <- isw_events(frame, domain, unit = cloud$unit, at = name, nan_policy = nan_policy)
  x$description <- paste(c(x$description, found$notes, cloud$note), collapse = "\n")
  x
}

# A `frame` that holds the measurements too; or one beside a matrix of `points`.
plain_cloud <- function(points, named) {
  if (length(dim(points)) != 2) {
    fail("`points` must be a matrix, a data frame, a SingleCellExperiment or a Seurat object.")
  }
  if (is.matrix(points) && names_columns(c(named$unit), as.data.frame(points[0, , drop = FALSE]))) {
    points <- as.data.frame(points)
  }
  if (is.data.frame(points)) return(list(frame = points, at = named$at, layout = named$layout))
  if (!is.null(named$at)) points <- points[, named$at, drop = FALSE]
  names <- colnames(points)
  colnames(points) <- NULL
  list(frame = label_frame(points), points = points, names = names, layout = named$layout)
}

cloud_of_cells <- function(parts, named) {
  measured <- cell_measurements(parts, named$at)
  points <- measured$points
  if (!isS4(points)) attributes(points) <- list(dim = dim(points))
  dimnames(points) <- list(row_labels(parts$about), NULL)
  list(
    frame = parts$about, points = points, names = measured$names,
    is_reduced = is.null(measured$names), layout = cell_layout(parts, named$layout),
    note = paste0("The measurements are ", measured$source, ".")
  )
}

# `unit` then names columns of the frame.
with_unit_column <- function(cloud, unit) {
  if (names_columns(unit, cloud$frame)) return(c(cloud, list(unit = unit)))
  if (length(unit) == 1) {
    advice <- near_names(unit, names(cloud$frame))
    fail("`unit` names no column of `points`: ", first_few(unit), advice)
  }
  name <- utils::tail(make.unique(c(names(cloud$frame), "unit")), 1)
  ids <- in_unit_order(as_labels(unit, "`unit`"), label_frame(cloud$frame), "unit")
  cloud$frame[[name]] <- unname(ids)
  c(cloud, list(unit = name))
}

unit_ids <- function(frame, unit) {
  if (length(unit) == 1) unname(frame[[unit]]) else interaction(frame[unit], drop = TRUE)
}

# The columns that are no measurements, as a plain data frame.
without_measurements <- function(frame, names) {
  structure(columns_of(frame)[names], class = "data.frame", row.names = .row_names_info(frame, 0))
}
