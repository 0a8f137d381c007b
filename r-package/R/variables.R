# The variables of a formula: their values, and the labels of their rows.

check_data <- function(data) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    fail("`data` must be a data frame with a row for each unit. Convert it with as.data.frame().")
  }
}

# Other models give these parts of a formula a meaning, and here they would be lost or misread.
checked_terms <- function(formula, data) {
  if (inherits(data, "sf")) data <- list2DF(columns_of(data))
  terms <- tryCatch(
    stats::terms(formula, data = data),
    error = function(e) fail("`formula` cannot be used: ", conditionMessage(e))
  )
  for (expression in Filter(is.call, expressions_of(terms))) {
    name <- sub(".*::", "", deparse1(expression[[1]]))
    way_out <- switch(name,
      offset = "Leave it out, or adjust for that variable as a term of isw_regress().",
      `|` = , `||` = , Error = , cluster = {
        "Give units that belong together as `cluster`. For a logical or, write I(a | b)."
      }
    )
    if (!is.null(way_out)) fail("`formula` cannot take ", deparse1(expression), ". ", way_out)
  }
  terms
}

# Named as model.matrix() expects them.
expressions_of <- function(terms) {
  expressions <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(expressions, vapply(expressions, function(one) {
    paste(deparse(one, width.cutoff = 500, backtick = is.call(one)), collapse = " ")
  }, ""))
}

# An expression's `value`, and whether it `is_from_data` and so in the order of those rows. Such an
# expression sees in that order any other variable that carries their labels, and
# then `is_mixed`. Those labels are the row names or ids of `data`, or else `labels`.
evaluate <- function(expression, data, env, labels = NULL) {
  if (!is.language(expression)) return(list(value = expression, is_from_data = FALSE))
  names <- free_names(expression)
  is_column <- names %in% names(data)
  inputs <- stats::setNames(lapply(seq_along(names), function(j) {
    if (is_column[j]) data[[names[j]]] else get0(names[j], env)
  }), names)
  is_data <- is_column | vapply(inputs, identical, NA, data)
  is_from_data <- is.data.frame(data) && any(is_data)
  is_other <- is_from_data & !is_data & vapply(inputs, has_row_labels, NA)
  inputs[is_other] <- lapply(inputs[is_other], in_order_of, data, labels)
  is_exact <- all(all.names(expression) %in% c(exact_functions, all.vars(expression)))
  if (is.call(expression)) inputs <- lapply(inputs, with_true_storage, is_exact)
  value <- tryCatch(
    eval(expression, inputs[!vapply(inputs, function(x) is.null(x) || is.function(x), NA)], env),
    error = function(e) {
      advice <- near_names(names[vapply(inputs, is.null, NA)], names(data))
      fail(deparse1(expression), " cannot be used: ", conditionMessage(e), advice)
    }
  )
  list(value = value, is_from_data = is_from_data, is_mixed = any(is_other))
}

near_names <- function(unknown, columns) {
  letters_of <- function(names) tolower(gsub("[[:punct:][:space:]]", "", names))
  alike <- columns[letters_of(columns) %in% letters_of(unknown)]
  if (length(alike)) paste0(". Write it as the header does: ", first_few(alike), ".")
}

# As all.vars(), but `age` is no variable in people$age.
free_names <- function(expression) {
  if (!is.call(expression)) return(all.vars(expression))
  parts <- as.list(expression)[-1]
  if (deparse1(expression[[1]]) %in% c("$", "@")) parts <- parts[1]
  setdiff(as.character(unlist(lapply(parts, free_names))), c("", "..."))
}

# A variable whose labels are not those of the rows, such as a look-up table, stays as it is.
in_order_of <- function(x, data, labels) {
  rows <- label_frame(data, with_ids = is.null(labels))
  if (!is.null(labels)) rows <- structure(rows, row.names = labels)
  order <- tryCatch(
    if (NROW(x) > nrow(data)) {
      matched_rows(rows, list(x = label_frame(x)))[[1]]
    } else {
      match(seq_len(nrow(data)), matched_rows(x, list(data = rows))[[1]])
    },
    isw_error = function(e) NULL, isw_warning = function(w) NULL
  )
  if (is.null(order)) x else if (length(dim(x)) == 2) x[order, , drop = FALSE] else x[order]
}

has_row_labels <- function(x) {
  is_table <- is.data.frame(x) || !is_list(x)
  is_table && length(dim(x)) <= 2 && NROW(x) > 1 && !is.null(row_labels(x))
}

# These keep every digit of an integer64, which a long id needs.
exact_functions <- c(
  "(", "[", "$", "+", "-", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&", "|", "!", "I",
  "as.character", "as.factor", "as.integer", "cbind", "data.frame", "factor", "interaction", "list",
  "paste", "paste0"
)

# Functions such as poly() and scale() read the storage, which for these classes is not the value.
with_true_storage <- function(x, is_exact) {
  if (is.data.frame(x)) {
    for (j in which(vapply(x, inherits, NA, c("integer64", "Period", "haven_labelled_spss")))) {
      x[[j]] <- with_true_storage(x[[j]], is_exact)
    }
    return(x)
  }
  if (inherits(x, "haven_labelled_spss")) return(without_missing_codes(x))
  if (!class(x)[1] %in% c("integer64", "Period")) return(x)
  stays <- read_column(x)$mode %in% c("unreadable", if (is_exact) "factor")
  if (stays) x else as_quantity(x, "A variable")
}

variable_labels <- function(variable, data, with_ids = TRUE) {
  if (variable$is_from_data && NROW(variable$value) == nrow(data)) {
    label_frame(data, with_ids)
  } else {
    label_frame(variable$value)
  }
}

# Whether `cluster` or the like is the name of a column, or the names of several.
names_columns <- function(x, data) {
  is.character(x) && length(x) > 0 && !anyDuplicated(x) && all(x %in% names(data)) &&
    !isTRUE(length(x) == nrow(data))
}

# Those columns as one variable.
named_columns <- function(names, data) {
  columns <- lapply(stats::setNames(nm = names), function(name) data[[name]])
  if (is.data.frame(data)) {
    value <- if (length(names) > 1) list2DF(columns) else columns[[1]]
    return(list(value = value, is_from_data = TRUE))
  }
  if (length(names) == 1) return(list(value = columns[[1]], is_from_data = FALSE))
  list(value = several_columns(columns, "cluster"), is_from_data = FALSE)
}
