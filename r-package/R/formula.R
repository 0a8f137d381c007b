# The frame of isw_test()'s formula method. Every variable is matched to the rows of the response
# first, and only then do `subset` and `na.action` choose among them.

grouped_frame <- function(formula, data, extras, na.action, is_survey) {
  check_data(data)
  terms <- checked_terms(formula, data)
  sides <- expressions_of(terms)
  if (attr(terms, "response") != 1 || length(sides) != 2) {
    fail("`formula` must be of the form counts ~ group. For more terms, use isw_regress().")
  }
  response <- formula_response(sides[[1]], data, environment(formula))
  microbiome <- response$microbiome
  if (is.null(data)) data <- sample_columns(microbiome)
  if (is_survey) response$value <- rows_in_survey(response$value, data)
  typed <- c(list(groups = sides[[2]]), extras)
  variables <- Map(function(expression, name) {
    design_variable(expression, name, data, environment(formula))
  }, typed, names(typed))
  is_per_unit <- is_for_each_unit(variables, response, data)
  matched <- match_variables(response, variables[is_per_unit], data, names(sides)[2])
  subset <- if (is_per_unit[["subset"]]) matched$values$subset else variables$subset$value
  if (is.logical(subset) && !is_per_unit[["subset"]]) {
    subset <- rep_len(subset, max(matched$data_rows))[matched$data_rows]
  }
  rows <- chosen_rows(subset, matched$labels, matched$data_rows)
  if (!length(rows)) fail("`subset` leaves no unit.")

  table <- as_numbers(response$value, "The response")
  values <- lapply(matched$values[names(matched$values) != "subset"], take_rows, rows)
  is_incomplete <- has_missing_bins(table[rows, , drop = FALSE], values$exposure)
  needed <- values[names(values) != "exposure"]
  is_idle <- if (is.null(values$sampling_weights)) FALSE else values$sampling_weights %in% 0
  complete <- complete_rows(needed, is_incomplete, is_idle, matched$labels[rows], na.action)
  rows <- rows[complete$rows]
  table <- table[rows, , drop = FALSE]
  if (is.null(row_labels(response$value))) rownames(table) <- make.unique(matched$labels[rows])
  c(
    lapply(values, take_rows, complete$rows), lapply(variables[!is_per_unit], `[[`, "value"),
    list(response = table, name = paste(names(sides), collapse = " by "), microbiome = microbiome),
    complete["na.action"]
  )
}

# As evaluate(), with the table taken out of a phyloseq object, which is kept as `microbiome`.
formula_response <- function(expression, data, env) {
  response <- evaluate(expression, data, env)
  if (is_microbiome(response$value)) {
    response$microbiome <- response$value
    response$value <- microbiome_table(response$value)
  }
  if (length(dim(response$value)) != 2) {
    fail(
      "The response must be a matrix or a data frame with a unit in each row. For anything else, ",
      "say isw_test(x, groups = )."
    )
  }
  # In counts[ids, ] the labels are those of `counts`, and the column only picks among them.
  if (isTRUE(response$is_mixed) && has_row_labels(response$value)) response$is_from_data <- FALSE
  response
}

# A bin that was not observed may be missing.
has_missing_bins <- function(table, exposure) {
  is_missing <- is.na(table)
  if (identical(dim(exposure), dim(table))) {
    if (setequal(colnames(exposure), colnames(table)) && !is.null(colnames(table))) {
      exposure <- exposure[, colnames(table), drop = FALSE]
    }
    is_missing <- is_missing & !is.na(exposure) & exposure > 0
  }
  Matrix::rowSums(is_missing) > 0
}

# The others are flags, row numbers, a pattern to recycle, one total for all, or totals for the rows
# that will be left.
is_for_each_unit <- function(variables, response, data) {
  sizes <- vapply(variables, function(variable) NROW(variable$value), 0)
  is_per_unit <- sizes > 1 | names(variables) == "groups"
  repeats <- nrow(response$value) / sizes[["subset"]]
  is_pattern <- repeats %in% 2:nrow(response$value) && is.null(names(variables$subset$value))
  is_per_unit[["subset"]] <- is.logical(variables$subset$value) && !is_pattern
  fits <- sizes[["totals"]] %in% c(nrow(response$value), NROW(data))
  is_per_unit[["totals"]] <- is_per_unit[["totals"]] &&
    (fits || !is.null(row_labels(variables$totals$value)))
  is_per_unit[["exposure"]] <- length(dim(variables$exposure$value)) == 2 ||
    sizes[["exposure"]] == nrow(response$value)
  is_per_unit
}

# The variables' `values` in the response's order, its `labels`, and its rows in `data`.
match_variables <- function(response, variables, data, group_name) {
  for (name in names(variables)) {
    variables[[name]]$value <- several_columns(variables[[name]]$value, name)
  }
  labels <- lapply(variables, variable_labels, data)
  is_from_data <- vapply(variables, `[[`, NA, "is_from_data")
  names(labels) <- ifelse(is_from_data, "data", sub("^groups$", group_name, names(variables)))
  units <- response$value
  rows <- stats::setNames(vector("list", length(labels)), names(variables))
  # Columns of one data frame share their rows, whatever names a matrix among them has.
  is_beside <- is_from_data & response$is_from_data & vapply(labels, nrow, 0) == nrow(units)
  has_data_labels <- is.null(row_labels(units)) && isTRUE(nrow(data) == nrow(units))
  if (response$is_from_data && has_data_labels) units <- as_labelled_rows(data)
  rows[is_beside] <- list(seq_len(nrow(units)))
  rows[!is_beside] <- matched_rows(units, labels[!is_beside])

  data_rows <- if (any(is_from_data)) rows[[which(is_from_data)[1]]] else seq_len(nrow(units))
  is_bare <- !is_from_data & vapply(variables, function(v) is.null(row_labels(v$value)), NA)
  if (is.unsorted(data_rows) && any(is_bare)) {
    caution(
      "`data` is matched to the response by label, but ", first_few(names(labels)[is_bare]),
      " has no labels, and is taken in the order of the response. Make it a column of `data`, ",
      "or name it by unit."
    )
  }
  own <- row_labels(if (has_data_labels) data else units)
  list(
    values = Map(function(variable, rows, name) {
      read <- switch(name,
        totals = , sampling_weights = as_quantity, exposure = as_numbers, as_labels
      )
      take_rows(read(variable$value, sprintf("`%s`", name)), rows)
    }, variables, rows, names(variables)),
    labels = as.character(if (is.null(own)) seq_len(nrow(units)) else own), data_rows = data_rows
  )
}

as_labelled_rows <- function(data) {
  matrix(NA, nrow(data), 0, dimnames = list(row_labels(data), NULL))
}

# As in lm(), numbers count the rows of `data`.
chosen_rows <- function(subset, labels, data_rows) {
  if (is.null(subset)) return(seq_along(labels))
  if (is.logical(subset)) return(which(subset))
  rows <- if (!is.numeric(subset)) {
    match(as.character(subset), labels)
  } else if (all(subset <= 0, na.rm = TRUE)) {
    which(!data_rows %in% -subset)
  } else {
    match(subset[subset != 0], data_rows)
  }
  if (anyNA(rows)) fail("`subset` names no unit: ", first_few(subset[is.na(rows)]), ".")
  rows
}

# The `rows` that `na.action` keeps, and its record of the others. A unit of weight 0 stays, since
# its cluster counts.
complete_rows <- function(values, is_incomplete, is_idle, labels, na.action) {
  frame <- data.frame(response = ifelse(is_incomplete, NA, 0), row.names = make.unique(labels))
  for (name in names(values)) frame[[name]] <- ifelse(stats::complete.cases(values[[name]]), 0, NA)
  if (any(is_idle)) frame[is_idle, ] <- 0
  kept <- if (is.null(na.action)) frame else match.fun(na.action)(frame)
  list(rows = match(rownames(kept), rownames(frame)), na.action = attr(kept, "na.action"))
}
