# A formula with too many columns is refused before they are made.

# As in the engine, where the work grows with the cube of the columns.
most_columns <- 1500
most_cells <- 9e8

with_commas <- function(number) format(number, big.mark = ",", scientific = FALSE)

check_count <- function(count, what, noun, way_out) {
  if (isTRUE(count > most_columns)) {
    fail(
      "`formula`: ", what, " has ", with_commas(count), " ", noun, ", past the limit of ",
      with_commas(most_columns), ". ", way_out
    )
  }
}

# terms() would list every term that products and powers multiply out to, however many.
check_terms <- function(formula, data) {
  count <- length(terms_of(formula[[2]], names(data)))
  check_count(count, "the model", "terms", "Use fewer interactions.")
}

operator_of <- function(x) if (is.call(x)) deparse1(x[[1]]) else ""

# Each term as the names of its variables. A dot stands for all the `columns`.
terms_of <- function(x, columns) {
  added <- list()
  while (operator_of(x) == "+" && length(x) == 3) { # a long sum is too deep to recurse into
    added <- c(added, terms_of(x[[3]], columns))
    x <- x[[2]]
  }
  first <- if (operator_of(x) %in% c("(", "+", "-", ":", "*", "/", "%in%", "^")) {
    multiplied_out(x, columns)
  } else if (identical(x, quote(.))) {
    as.list(columns)
  } else if (is.language(x)) {
    list(deparse1(x))
  }
  unique(c(first, added))
}

multiplied_out <- function(x, columns) {
  left <- terms_of(x[[2]], columns)
  if (length(x) == 2) return(if (operator_of(x) != "-") left)
  right <- terms_of(x[[3]], columns)
  power <- if (is.numeric(x[[3]])) max(min(x[[3]], length(left)), 1) else 1
  switch(operator_of(x),
    `-` = left[!left %in% right],
    `:` = crossed(left, right),
    `*` = c(left, right, crossed(left, right)),
    `/` = c(left, crossed(list(unlist(left)), right)),
    `%in%` = crossed(left, list(unlist(right))),
    `^` = Reduce(crossed, rep(list(left), power), right = TRUE)
  )
}

crossed <- function(left, right) {
  found <- list()
  for (term in left) {
    found <- unique(c(found, lapply(right, function(other) sort(union(term, other)))))
    if (length(found) > 4 * most_columns) { # of fewer, enough may yet be taken away
      check_count(length(found), "the model", "terms or more", "Use fewer interactions.")
    }
  }
  found
}

# Calls, at any depth, whose arguments set their number of columns. `value_of` evaluates one.
check_bases <- function(expression, value_of) {
  if (!is.call(expression)) return(invisible())
  parts <- as.list(expression)[-1]
  for (part in parts[vapply(parts, is.call, NA)]) check_bases(part, value_of)
  name <- sub(".*::", "", deparse1(expression[[1]]))
  count <- switch(name, bs = , ns = spline_width, poly = , polym = polynomial_width,
    interaction = crossed_levels
  )
  if (is.null(count)) return(invisible())
  # Any other fault is reported when the call itself is evaluated.
  width <- tryCatch(
    suppressWarnings(as.numeric(value_of(as.call(c(count, parts))))),
    error = function(e) 0
  )
  if (name == "interaction") {
    check_count(width, deparse1(expression), "levels", "Use fewer.")
  }
  check_count(width, deparse1(expression), "columns", "Lower its degree, or its `df`.")
}

spline_width <- function(x, df = NULL, knots = NULL, degree = 1, ...) {
  max(if (is.null(knots)) df, length(knots) + degree)
}

polynomial_width <- function(..., degree = 1, coefs = NULL, raw = FALSE, simple = FALSE) {
  variables <- list(...)
  if (length(variables) == 2 && length(variables[[2]]) == 1) {
    degree <- variables[[2]]
    variables <- variables[1]
  }
  choose(sum(vapply(variables, NCOL, 0)) + degree, degree) - 1
}

crossed_levels <- function(..., drop = FALSE, sep = ".", lex.order = FALSE) {
  sum(!duplicated(stats::na.omit(data.frame(...))))
}

# In a term's column of "factors", 1 is a factor less its reference level, and 2 the whole factor.
check_width <- function(terms, values) {
  levels <- vapply(values, nlevels, 0)
  widths <- apply(attr(terms, "factors"), 2, function(uses) {
    prod(ifelse(levels > 0, levels - (uses == 1), vapply(values, NCOL, 0))[uses > 0])
  })
  if (max(sum(widths), levels - 1) > most_columns) {
    fail(
      "`formula` needs ", with_commas(max(sum(widths), levels - 1)), " columns, past the limit ",
      "of ", with_commas(most_columns), if (any(levels > 0)) {
        paste0(": '", names(which.max(levels)), "' has ", with_commas(max(levels)), " levels")
      },
      ". If these are ids, give them as `cluster`; if they are a quantity, convert them to numbers."
    )
  }
  if (NROW(values[[1]]) * (sum(widths) + 1) > most_cells) {
    fail(
      "The model would hold ", with_commas(NROW(values[[1]])), " x ", with_commas(sum(widths) + 1),
      " numbers, past the limit of ", with_commas(most_cells), ". Use fewer terms."
    )
  }
}
