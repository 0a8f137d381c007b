# A design of the survey package. Each of its parts is used or refused.

is_survey <- function(data) {
  inherits(data, c("survey.design", "svyrep.design"))
}

# Its variables as `data`, with more columns that the `arguments` name. `given` are the user's own.
survey_parts <- function(design, given) {
  refuse_survey_parts(design)
  own <- intersect(names(without_null(given)), c("cluster", "sampling_weights", "sampling_strata"))
  if (length(own)) fail("The survey design has its own `", own[1], "`. Leave that argument out.")
  # Without finite populations, the first stage carries the variance of all the later ones.
  columns <- list(
    sampling_weights = unname(1 / design$prob), cluster = design$cluster[[1]],
    sampling_strata = as.character(design$strata[[1]])
  )
  sizes <- tapply(design$fpc$sampsize[, 1], columns$sampling_strata, max)
  is_whole <- length(unique(columns$cluster)) == sum(sizes)
  if (!design$has.strata && is_whole) columns$sampling_strata <- sizes <- NULL
  if (!anyDuplicated(columns$cluster)) columns$cluster <- NULL
  data <- as.data.frame(design$variables)
  arguments <- as.list(stats::setNames(sprintf("(%s)", names(columns)), names(columns)))
  data[unlist(arguments)] <- columns
  list(data = data, arguments = arguments, sizes = if (length(sizes)) as.list(sizes))
}

refuse_survey_parts <- function(design) {
  part <- if (inherits(design, "svyrep.design")) {
    "replicate weights"
  } else if (!inherits(design, "survey.design2") || inherits(design, "DBIsvydesign")) {
    paste("the class", class(design)[1])
  } else if (!is.null(design$fpc$popsize)) {
    "a finite population correction, which would only narrow the limits"
  } else if (!is.null(design$postStrata)) {
    "calibrated or post-stratified weights"
  }
  if (!is.null(part)) {
    fail(
      "The survey design has ", part, ". isw takes a svydesign() of ids, strata and weights ",
      "alone, which may be the final weights."
    )
  }
}

# subset() of a design leaves some of the rows of a table that was made for the whole.
rows_in_survey <- function(x, data) {
  labels <- if (inherits(x, "isw_object")) x$units else row_labels(x)
  count <- if (is.null(labels)) NROW(x) else length(labels)
  if (count <= nrow(data)) return(x)
  if (is.null(labels)) labels <- rownames(x) <- seq_len(count)
  # Row numbers are the table's own only if it has no other labels, and if some rows have gone.
  are_numbers <- identical(as.character(labels), as.character(seq_len(count)))
  columns <- if (!are_numbers) Filter(Negate(is.numeric), label_frame(data, with_ids = TRUE))
  candidates <- lapply(c(columns, list(row_labels(data))), as.character)
  ids <- Find(function(ids) length(ids) && !anyDuplicated(ids) && all(ids %in% labels), candidates)
  if (is.null(ids)) return(x)
  is_kept <- labels %in% ids
  if (inherits(x, "isw_object")) do.call(subset, list(x, is_kept)) else x[is_kept, , drop = FALSE]
}
