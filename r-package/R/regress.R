#' Adjust for covariates
#'
#' Tests each term of a linear model for the units' distributions. A term is tested given every
#' other term that does not contain it (type II), with variances that may differ between units.
#'
#' @inheritParams isw_pairwise
#' @inheritParams isw_test
#' @param formula A formula without a response, such as `~ sex + age`, or the same as text. The
#'   model always has an intercept, and takes no `offset()`. Dates and times count in days, and
#'   durations in their own unit.
#' @param data A data frame with a row for each unit: in their order, or with their
#'   [labels][isw-inputs] as row names or in a column. Or a `survey::svydesign()`. By default, the
#'   columns that came with `x`.
#' @param ... The options of [isw_embed()]. `nan_policy = "omit"` drops and reports the units with
#'   a missing value.
#' @return An `isw_table`, whose `table` has a row for each term, named by it. [isw_term()],
#'   `coef()` and `summary()` say where and how much each matters.
#' @examples
#' winter <- subset(isw_flights, date < "2013-03-01")
#' days <- isw_events(winter, isw_circle(24), unit = c("origin", "date"), at = "hour")
#' isw_regress(days, ~ origin * weekend, time = "date")
#' @export
isw_regress <- function(x, formula, data = NULL, domain = NULL, cluster = NULL,
                        method = "harmonic", calibrate = TRUE, n_resamples = 9999, ...,
                        time = NULL, sampling_weights = NULL, blocks = NULL,
                        sampling_strata = NULL) {
  name <- data_name(match.call())
  if (is.character(formula)) {
    formula <- stats::as.formula(sub("^\\s*~?", "~", formula), parent.frame())
  }
  if (!inherits(formula, "formula") || length(formula) != 2) {
    fail("The response is `x`: give only the right side as `formula`, as in ~ sex + age.")
  }
  variables <- if (is_survey(data)) data$variables else as_data(data)
  named <- with_column_names(if (is.null(variables)) columns_in(x) else variables)
  of_design <- c("cluster", "blocks", "time", "sampling_weights", "sampling_strata")
  is_design <- names(named) %in% of_design
  model <- model_inputs(x, formula, data, named[is_design])
  arguments <- arguments_of(
    x = model$x, domain = domain, method = method, calibrate = calibrate, n_resamples = n_resamples,
    rng = draw_seed(identical(method, "bootstrap")), dots = named[!is_design]
  )
  arguments$sizes_of_strata <- model$sizes_of_strata
  arguments <- c(arguments, regression_model(arguments$x, formula, model$data, model$sampling))
  result <- new_table(name, call_engine("regress", arguments))
  rownames(result$table) <- result$table$term
  result$arguments <- arguments
  structure(result, class = c(class(result), "isw_regression"))
}

# The units apart from their covariates, and `data` with all the columns that `sampling` names.
model_inputs <- function(x, formula, data, sampling) {
  survey <- if (is_survey(data)) survey_parts(data, sampling)
  if (!is.null(survey)) {
    data <- survey$data
    x <- rows_in_survey(x, data)
    sampling[names(survey$arguments)] <- survey$arguments
  }
  data <- as_data(data)
  if (is.null(data) && is.data.frame(x) && any(all.vars(formula) %in% names(x))) {
    used <- c(all.vars(formula), unlist(Filter(\(own) names_columns(own, x), sampling)))
    data <- x[names(x) %in% used]
    x <- x[!names(x) %in% used]
  }
  for (name in if (is.data.frame(data)) names(sampling)) {
    if (is.null(attr(sampling[[name]], "isw_in_columns"))) next
    data[[sprintf("(%s)", name)]] <- sampling[[name]]
    sampling[[name]] <- sprintf("(%s)", name)
  }
  list(x = x, data = data, sampling = sampling, sizes_of_strata = survey$sizes)
}

regression_model <- function(x, formula, data, sampling) {
  check_data(data)
  is_own <- is.null(data) && inherits(x, "isw_object")
  if (is_own) data <- own_columns(x, formula)
  check_terms(formula, data)
  terms <- checked_terms(formula, data)
  if (!length(attr(terms, "term.labels"))) fail("`formula` has no term to test.")
  attr(terms, "intercept") <- 1L
  read <- function(expression) evaluate(expression, data, environment(formula), if (is_own) x$units)
  variables <- lapply(expressions_of(terms), function(expression) {
    check_bases(expression, function(call) read(call)$value)
    variable <- read(expression)
    variable$labels <- variable_labels(variable, data, with_ids = !is_own)
    variable$value <- as_covariate(variable$value, deparse1(expression))
    variable
  })
  sources <- ifelse(vapply(variables, `[[`, NA, "is_from_data"), "data", names(variables))
  labels <- stats::setNames(lapply(variables, `[[`, "labels"), sources)
  values <- lapply(variables, `[[`, "value")
  is_in_data <- !is_own & vapply(sampling, names_columns, NA, data)
  for (name in names(sampling)[is_in_data]) {
    columns <- named_columns(sampling[[name]], data)
    labels <- c(labels, list(data = variable_labels(columns, data)))
    value <- as_labels(columns$value, sprintf("`%s`", name))
    if (!is.data.frame(value)) {
      value <- list2DF(stats::setNames(list(unname(value)), sampling[[name]]))
    }
    values <- c(values, list(value))
  }
  # Variables that share their labels go as they are, and the engine matches the whole model.
  if (length(unique(labels)) > 1) {
    values <- Map(take_rows, values, matched_rows(x, labels))
    labels <- list(formula = label_frame(values[[1]]))
  }
  c(
    expand_formula(terms, values[seq_along(variables)]),
    list(formula = deparse1(formula), labels = labels[1], key = unit_key(x)),
    Map(per_unit, sampling[!is_in_data], names(sampling)[!is_in_data]),
    stats::setNames(values[-seq_along(variables)], sprintf("%s_rows", names(sampling)[is_in_data]))
  )
}

own_columns <- function(x, formula) {
  used <- all.vars(formula)
  frame <- origin_of(x)$arguments[["frame"]]
  columns <- unit_columns(x, if ("." %in% used) names(x$columns) else used)
  for (name in setdiff(intersect(used, names(frame)), names(columns))) {
    if (NROW(get0(name, environment(formula))) > 1) next
    read_or_fail(frame[[name]], sprintf("`formula`: column '%s'", name))
    fail("`formula`: column '", name, "' varies within units. Give a value for each in `data`.")
  }
  columns
}

as_covariate <- function(x, name) {
  what <- sprintf("`formula`: '%s'", name)
  column <- read_or_fail(x, what)
  if (column$mode == "turns" && inherits(x, "circular")) {
    fail(
      what, " is circular, and so has no slope. Enter cos(a) + sin(a), where ",
      "a <- as.numeric(circular::conversion.circular(", name, "))."
    )
  }
  codes <- if (inherits(x, "haven_labelled")) unique(stats::na.omit(column$values))
  if (is.numeric(codes) && length(codes) > 2 && all(codes %in% attr(x, "labels"))) {
    caution(
      what, " has a label for every value, and is used as a number. For categories, write ",
      "haven::as_factor(", name, "); to confirm the number, as.numeric(", name, ")."
    )
  }
  as_quantity(x, what)
}

# The model matrix, with a row of NA where a value is missing, and each term's share of it.
expand_formula <- function(terms, values) {
  is_factor <- vapply(values, function(v) is.factor(v) || is.character(v) || is.logical(v), NA)
  if (any(is_wide <- is_factor & vapply(values, NCOL, 0) > 1)) {
    fail("`formula`: ", first_few(names(values)[is_wide]), " is a matrix. Name each column.")
  }
  values[is_factor] <- lapply(values[is_factor], factor, exclude = c(NA, ""))
  check_width(terms, values)
  rows <- .set_row_names(NROW(values[[1]]))
  frame <- structure(values, class = "data.frame", row.names = rows, terms = terms)
  model <- tryCatch(
    stats::model.matrix(terms, frame),
    error = function(e) fail("`formula` cannot be used: ", conditionMessage(e))
  )
  labels <- attr(terms, "term.labels")
  described <- lapply(seq_along(labels), function(term) {
    used <- attr(terms, "factors")[, term] > 0
    codes <- lapply(frame[used & is_factor], as.integer)
    list(
      name = labels[term], columns = as.list(which(attr(model, "assign") == term)),
      column_names = as.list(colnames(model)[attr(model, "assign") == term]),
      variables = as.list(names(frame)[used]),
      levels = if (sum(used) == 1 && is_factor[used]) unname(frame[[which(used)]]),
      cells = as.integer(interaction(c(list(integer(nrow(frame))), codes), drop = TRUE))
    )
  })
  list(model = unname(model), terms = described)
}
