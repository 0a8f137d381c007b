# Every function takes a column as text, as ~name, and as a bare name.

# Of these, a + b is two columns, and no sum.
label_arguments <- c("groups", "by", "paired", "cluster", "blocks", "sampling_strata", "unit", "at")
column_arguments <- c(label_arguments, "time", "sampling_weights", "weight", "layout")

# The calling function's arguments that may name columns, and then its dots. A name comes back as
# text. A bare name is a column only if no variable has that name.
with_column_names <- function(columns, frame = parent.frame(), caller = parent.frame(2)) {
  force(frame)
  force(caller)
  own <- intersect(column_arguments, ls(frame))
  typed <- lapply(stats::setNames(nm = own), function(name) {
    eval(call("substitute", as.name(name)), frame)
  })
  getters <- lapply(own, as.name)
  if (exists("...", frame, inherits = FALSE)) {
    dots <- as.list(eval(quote(substitute(list(...))), frame))[-1]
    if (length(dots) && (is.null(names(dots)) || !all(nzchar(names(dots))))) {
      fail("Options must be given by name.")
    }
    typed <- c(typed, dots)
    getters <- c(getters, lapply(seq_along(dots), function(j) call("...elt", j)))
  }
  values <- lapply(seq_along(typed), function(j) {
    value <- function() eval(getters[[j]], frame)
    name <- names(typed)[j]
    if (name %in% column_arguments) named_value(value, typed[j], columns, caller) else value()
  })
  stats::setNames(values, names(typed))
}

# `typed` is a list of the one expression, which is empty if the argument is missing.
named_value <- function(value, typed, columns, caller) {
  name <- names(typed)
  found <- tryCatch(value(), error = identity)
  if (inherits(found, "formula")) {
    return(from_columns(right_side(found, name), name, columns, environment(found)))
  }
  if (!inherits(found, "error") && !is.function(found)) {
    if (is.numeric(found) && name %in% c("paired", "cluster", "blocks")) warn_of_sum(typed, caller)
    return(found)
  }
  if (wants_columns(typed, found, columns)) return(from_columns(typed[[1]], name, columns, caller))
  if (is.function(found)) found else stop(found)
}

# `found` is what the expression gave without the columns: an error, or a function such as time().
wants_columns <- function(typed, found, columns) {
  used <- all.vars(as.expression(typed))
  used <- used[nzchar(used)]
  if (!is.function(found)) {
    used <- Filter(function(one) grepl(one, conditionMessage(found), fixed = TRUE), used)
  }
  if (!length(used)) return(FALSE)
  any(used %in% names(columns)) || length(listed_names(typed[[1]], names(typed))) > 0
}

right_side <- function(formula, name) {
  if (length(formula) != 2) fail("`", name, "` takes a formula without a left side, as in ~site.")
  formula[[2]]
}

# The names in a, or in a + b; none for any other expression.
listed_names <- function(expression, name) {
  if (is.name(expression)) return(as.character(expression))
  is_list <- is.call(expression) && length(expression) > 2 &&
    name %in% c(label_arguments, "layout") && deparse1(expression[[1]]) %in% c("+", "*", ":", "c")
  parts <- if (is_list) lapply(as.list(expression)[-1], listed_names, name)
  if (all(lengths(parts) > 0)) unlist(parts)
}

# Names as text; or the value of an expression, which is marked as being in the columns' order.
from_columns <- function(expression, name, columns, env) {
  names <- listed_names(expression, name)
  is_variable <- function(one) !one %in% names(columns) && NROW(get0(one, env)) > 1
  if (length(names) && !any(vapply(names, is_variable, NA))) return(names)
  variable <- design_variable(expression, name, columns, env)
  if (variable$is_from_data) attr(variable$value, "isw_in_columns") <- TRUE
  variable$value
}

# As evaluate(), for an argument of the design.
design_variable <- function(expression, name, data, env) {
  names <- listed_names(expression, name)
  if (length(names) > 1 && all(names %in% names(data))) return(named_columns(names, data))
  if (length(names) > 1) {
    parts <- lapply(stats::setNames(nm = names), \(one) evaluate(as.name(one), data, env)$value)
    return(list(value = list2DF(parts), is_from_data = FALSE))
  }
  variable <- evaluate(expression, data, env)
  value <- variable$value
  if (inherits(value, "formula")) {
    return(design_variable(right_side(value, name), name, data, environment(value)))
  }
  if (is.function(value) && length(names)) variable$value <- names
  if (names_columns(value, data)) named_columns(value, data) else variable
}

warn_of_sum <- function(typed, caller) {
  sum <- typed[[1]]
  is_variable <- function(part) {
    is_plain <- is.name(part) || identical(part[[1]], as.name("$"))
    is_plain && length(tryCatch(eval(part, caller), error = function(e) NULL)) > 1
  }
  is_sum <- is.call(sum) && identical(sum[[1]], as.name("+")) && length(sum) == 3
  if (is_sum && all(vapply(as.list(sum)[-1], is_variable, NA))) {
    caution(
      "`", names(typed), "` is the sum ", deparse1(sum), ", which may be the same for different ",
      "labels. To cross them, write ~ ", deparse1(sum), "."
    )
  }
}

# The columns that an argument may name.
columns_in <- function(x) {
  if (inherits(x, "isw_object")) return(x$columns)
  if (inherits(x, "phyloseq")) return(sample_columns(x))
  if (is.data.frame(x)) x
}
