#' Many tests on one embedding
#'
#' `isw_pairwise()` tests every pair of groups, and `isw_screen()` tests the groups within each
#' stratum, such as each type of crime. A pair or stratum that cannot be tested gets `NA` and a
#' note, and takes no part in the adjustment.
#'
#' @inheritParams isw_test
#' @param x A [collection][isw_histograms], an [embedding][isw_embed], or a table with a unit in
#'   each row.
#' @param by Each unit's stratum, given like `groups`. A column of the events that varies within
#'   units splits them, one unit for each stratum.
#' @param adjust A method of [p.adjust()], or of statsmodels' `multipletests`.
#' @param reference A group. Each other group is then tested against this one alone, which is
#'   `group2`: the one that is subtracted.
#' @param ... `paired`, `cluster`, `blocks`, `time`, `sampling_weights` and the other options of
#'   [isw_test()].
#' @return An `isw_table`, whose `table` has the columns `p.value`, `p.adjusted` and `note`, and
#'   from the omnibus and adaptive tests `evidence`. With `time`, `worth` is the number of
#'   independent units that would tell as much. It has methods for
#'   `print()`, `plot()`, `as.data.frame()` and broom's `tidy()`. The result of
#'   `isw_pairwise()` is also a `pairwise.htest`, with the matrix of adjusted p-values as `p.value`.
#' @examples
#' winter <- subset(isw_flights, date < "2013-03-01")
#' days <- isw_events(winter, isw_circle(24), unit = c("origin", "date"), at = "hour")
#' isw_pairwise(days, groups = "origin", time = "date")
#' isw_screen(days, groups = "weekend", by = "origin")
#' @export
isw_pairwise <- function(x, groups, adjust = "holm", domain = NULL, method = "harmonic", ...,
                         reference = NULL) {
  if (length(reference) > 1) fail("`reference` must be one group.")
  if (is.object(reference)) reference <- as.character(reference)
  named <- with_column_names(columns_in(x))
  result <- new_table(data_name(match.call()), call_engine("pairwise", arguments_of(
    x = x, reference = reference, adjust = adjust, domain = domain, method = method,
    rng = draw_seed(identical(method, "bootstrap")), dots = named
  )))
  result$p.value <- pairwise_matrix(result$table, result$names, !is.null(reference))
  result$p.adjust.method <- adjust
  structure(result, class = c(class(result), "pairwise.htest"))
}

# As pairwise.t.test() has it; or with a reference, one column.
pairwise_matrix <- function(table, groups, has_reference) {
  if (has_reference) {
    labels <- lapply(list(table$group1, table$group2[1]), as.character)
    return(matrix(table$p.adjusted, dimnames = labels))
  }
  triangle <- matrix(NA_real_, length(groups), length(groups), dimnames = list(groups, groups))
  triangle[lower.tri(triangle)] <- table$p.adjusted
  triangle[-1, -length(groups), drop = FALSE]
}

#' @rdname isw_pairwise
#' @export
isw_screen <- function(x, groups, by, adjust = "fdr_bh", domain = NULL, method = "harmonic", ...) {
  named <- with_column_names(columns_in(x))
  new_table(data_name(match.call()), call_engine("screen", arguments_of(
    x = x, adjust = adjust, domain = domain, method = method,
    rng = draw_seed(identical(method, "bootstrap")), dots = named
  )))
}

#' Power and sample size from pilot data
#'
#' Simulates studies by resampling the pilot's units, under [set.seed()]. Pairs and clusters are
#' resampled whole, and `n_units` and the answer then count them.
#' The difference seen in a pilot is too large by its own noise, so that part is taken out first.
#' What remains is still an estimate: try a smaller `effect` too.
#'
#' @inheritParams isw_test
#' @param n_units The units per group at which to find the power.
#' @param target The power for which to find the units needed. It is 0.8 if `n_units` is not given.
#' @param level The test's level.
#' @param effect The true difference, as a multiple of the pilot's.
#' @param n_simulations The studies simulated at each size.
#' @return An `isw_power`: a list with the `table` of sizes tried, and `n_needed` per group, which
#'   is `NA` if there was no target or if 5,000 do not reach it.
#' @examples
#' pilot <- subset(isw_flights, origin == "EWR" & date < "2013-02-01")
#' days <- isw_events(pilot, isw_circle(24), unit = "date", at = "hour")
#' isw_power(days, groups = "weekend", n_simulations = 100)
#' @export
isw_power <- function(x, y = NULL, groups = NULL, n_units = NULL, target = NULL, level = 0.05,
                      effect = 1, n_simulations = 500, domain = NULL, ..., paired = FALSE,
                      cluster = NULL) {
  named <- with_column_names(columns_in(x))
  result <- new_table(data_name(match.call()), call_engine("power", arguments_of(
    x = x, y = y, n_units = n_units, target = target, level = level, effect = effect,
    n_simulations = n_simulations, domain = domain, rng = draw_seed(), dots = named
  )))
  if (is.null(result$n_needed)) result$n_needed <- NA_real_
  structure(result, class = c("isw_power", class(result)))
}

new_table <- function(name, found) {
  found$table <- with_r_names(found$table)
  found[c("facts", "dropped")] <- list(unlist(found$facts), unlist(found$dropped))
  structure(c(found, data.name = name), class = "isw_table")
}

#' @export
print.isw_table <- function(x, digits = 4, ...) {
  print_head(x)
  cat("\n")
  table <- x$table
  notes <- x$notes
  if ("permuted" %in% names(x$facts) && "term" %in% names(table)) { # or the rows are too long
    notes <- c(notes, paste0(table$term, ": ", table$note)[nzchar(table$note)])
    table$note <- NULL
  }
  if (!any(nzchar(table$note))) table$note <- NULL
  table$term <- NULL
  if ("evidence" %in% names(table)) table$statistic <- NULL
  for (column in intersect(c("statistic", "p.value", "p.adjusted"), names(table))) {
    table[[column]] <- vapply(table[[column]], format, "", digits = digits)
  }
  print(table, digits = digits, row.names = "term" %in% names(x$table), ...)
  print_notes(x, notes)
}

#' @export
as.data.frame.isw_table <- function(x, ...) {
  x$table
}

#' @exportS3Method generics::tidy
tidy.isw_table <- function(x, ...) { # nolint: object_name_linter.
  as_tidy(x$table)
}
