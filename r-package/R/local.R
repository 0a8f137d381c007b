#' Which bins and cells differ, and which units drive the result
#'
#' `isw_local_tests()` tests each bin, node or tip, with the false discovery rate held. One that
#' fewer than 5 units or 5% of them have is not tested, and has only its estimate. Shares add up to
#' 1, so a large rise in one place is a true fall in all the others.
#'
#' `isw_row_scores()` says how the groups differ around each row of [isw_clouds()], such as each
#' cell.
#'
#' `isw_influence()` runs the test again without each unit in turn, or each cluster or pair.
#'
#' @inheritParams isw_regions
#' @param confidence The limits allow for the selection, and exclude 0 just where the q-value is at
#'   most `1 - confidence`.
#' @param contrast Which one, named as in [isw_regions()], if there are several.
#' @return A data frame. That of local tests has a row for each contrast and bin: `contrast`,
#'   `where`, `estimate`, `low`, `high`, `p.value` and `q.value`; and with `labels`, `label`. That
#'   of scores has your rows in their order, with the log2 ratio `estimate` and its `q.value`. That
#'   of influence has what is left out, the `p.value`, and the `distance` and `explained` of
#'   [isw_effect_size()]; if too little is left they are `NA`, and `note` says why.
#' @seealso [isw_regions()] for neighbouring bins together, and [plot.isw_test()].
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-02-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' result <- isw_test(days, groups = "weekend")
#' head(isw_local_tests(result, scale = "log"))
#' head(isw_influence(result))
#' flights <- isw_clouds(scale(newark[c("hour", "delay")]), unit = newark$date)
#' head(isw_row_scores(isw_test(flights, groups = 1:31 > 15)))
#' @export
isw_local_tests <- function(result, scale = "share", confidence = 0.95, labels = NULL) {
  noted(explain(
    result, "local_tests",
    scale = scale, confidence = confidence, labels = labels_for(result, labels)
  ))
}

#' @rdname isw_local_tests
#' @export
isw_row_scores <- function(result, contrast = NULL) {
  found <- explain(result, "row_scores", contrast = contrast)
  table <- noted(found)
  if (!anyDuplicated(found$rows)) rownames(table) <- found$rows
  table
}

#' @rdname isw_local_tests
#' @export
isw_influence <- function(result) {
  with_r_names(explain(result, "influence"))
}

noted <- function(found) {
  structure(with_r_names(found$table), note = found$note, class = c("isw_noted", "data.frame"))
}

#' @export
print.isw_noted <- function(x, digits = 3, ...) {
  print(with_short_ids(as.data.frame(x)), digits = digits, ...)
  write_note(x)
}

with_short_ids <- function(table) {
  if (is.character(table[["where"]])) {
    table$where <- gsub("([^ ,]{8})[^ ,]{15,}([^ ,]{8})", "\\1...\\2", table$where)
  }
  table
}

write_note <- function(x) {
  writeLines(strwrap(sprintf("Note: %s", attr(x, "note")), exdent = 2))
  invisible(x)
}

# By default, the taxonomy that came with a phyloseq object.
labels_for <- function(result, labels) {
  if (is.null(labels)) labels <- domain_of(result$arguments$x, result$arguments$domain)[["labels"]]
  as_place_labels(labels)
}

# A taxonomy is often a matrix of text.
as_place_labels <- function(labels) {
  if (!is.matrix(labels)) return(as_data(labels))
  as.data.frame(matrix(c(labels), nrow(labels), dimnames = dimnames(labels)))
}
