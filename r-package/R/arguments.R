# The arguments that every test shares, made ready for the engine.

# The named arguments, with those of `...` after them.
arguments_of <- function(..., dots = list()) {
  if (length(dots) && (is.null(names(dots)) || !all(nzchar(names(dots))))) {
    fail("Options must be given by name.")
  }
  if (anyDuplicated(names(dots))) {
    fail("Give each option once: ", first_few(unique(names(dots)[duplicated(names(dots))])), ".")
  }
  named <- list(...)
  arguments <- c(named[setdiff(names(named), names(dots))], dots)
  arguments <- with_plain_units(arguments)
  for (name in intersect(label_arguments, names(arguments))) {
    arguments[name] <- list(per_unit(arguments[[name]], name))
  }
  support <- arguments[["support"]]
  if (is_spatial(support)) arguments$support <- points_on(support, arguments$domain, "`support`")
  for (name in intersect(c("x", "y"), names(arguments))) {
    if (is_rows(arguments[[name]])) arguments[[name]] <- from_rows(arguments[[name]], name, support)
  }
  if (!is.null(arguments[["y"]])) arguments$y <- comparable(arguments$y, arguments$x)
  arguments
}

# A phyloseq object becomes a collection, which takes over the options of a bare table.
with_plain_units <- function(arguments) {
  if (!is.null(arguments[["domain"]])) arguments$domain <- as_domain(arguments$domain)
  sides <- arguments[intersect(c("x", "y"), names(arguments))]
  if (any(vapply(sides, is_single_cell, NA))) {
    fail("Cells are no units. Say which donor each is from, with isw_clouds(x, unit = ).")
  }
  sides <- Filter(is_microbiome, sides)
  if (!length(sides)) return(arguments)
  of_tables <- c("domain", "support", "kind", "totals", "exposure")
  options <- without_null(arguments[c(of_tables, "nan_policy", "too_few")])
  arguments[names(sides)] <- lapply(sides, \(side) do.call(isw_histograms, c(list(side), options)))
  arguments[intersect(of_tables, names(arguments))] <- list(NULL)
  arguments
}

from_rows <- function(rows, name, support) {
  if (!is.null(names(rows)) || is_rows(support)) {
    if (is.null(names(rows)) && is.null(names(support))) return(rows)
    fail("`", name, "` is a list with labels. If it lists the units, call isw_histograms().")
  }
  bind_rows(rows, sprintf("`%s`", name))
}

# The engine tells the names of several columns from a value for each unit, except in a list.
per_unit <- function(x, name) {
  x <- several_columns(as_data(x), name)
  if (is.data.frame(x) && ncol(x) > 1) as_labels(x, sprintf("`%s`", name)) else x
}

# Vectors side by side, in a list or a matrix, as the data frame whose columns make one label.
several_columns <- function(x, name) {
  if (!name %in% c("paired", "cluster", "blocks", "sampling_strata")) return(x)
  if (is_rows(x) && all(lengths(x) > 1)) {
    labels <- unique(lapply(x, row_labels))
    if (length(unique(lengths(x))) > 1 || length(labels) > 1) {
      fail("The vectors of `", name, "` differ in length or names. Give them in a data frame.")
    }
    rows <- label_frame(x[[1]])
    columns <- unname(x)
  } else if (is.matrix(x)) {
    rows <- label_frame(x)
    x <- as_labels(x, sprintf("`%s`", name))
    columns <- lapply(seq_len(ncol(x)), function(j) x[, j])
  } else {
    return(x)
  }
  names(columns) <- paste0(name, seq_along(columns))
  structure(columns, class = "data.frame", row.names = .row_names_info(rows, 0))
}

refuse_dots <- function(...) {
  if (...length()) {
    given <- as.list(substitute(list(...)))[-1]
    shown <- vapply(given, function(one) substr(deparse1(one), 1, 30), "")
    if (!is.null(names(given))) shown <- ifelse(nzchar(names(given)), names(given), shown)
    fail("Unused argument: ", first_few(shown), ". Leave it out.")
  }
}

refuse_dist <- function(x, what) {
  if (inherits(x, "dist")) fail(what, " is a dist. Only isw_knn() takes distances.")
}
