#' ISW beside fdANOVA
#'
#' Runs our tests and those of the fdANOVA package on the same data. fdANOVA gets each
#' unit's proportions as a curve over the bins. A test that fails gets `NA` and a note, and the
#' others go on. [set.seed()] governs the resampling.
#'
#' @inheritParams isw_test
#' @param x A [collection][isw_histograms] or a table.
#' @param tests Some of FP, CH, CS, L2N, L2B, L2b, FN, FB, Fb, GPF, Fmaxb and TRP. All by default;
#'   TRP takes most of the time, and gives three rows.
#' @param params The `params` of `fdANOVA::fanova.tests()`.
#' @return An `isw_table`. `as.data.frame()` gives its columns `test`, `statistic`, `p.value`,
#'   `seconds` and `note`, and `plot()` draws it. Our seconds include the embedding. The last rows
#'   are the adaptive and omnibus tests.
#' @examples
#' curves <- matrix(rpois(12 * 30, 20), nrow = 12)
#' if (requireNamespace("fdANOVA", quietly = TRUE)) {
#'   isw_compare(curves, group.label = rep(1:2, 15), tests = c("L2N", "GPF"))
#' }
#' @export
isw_compare <- function(x, groups = NULL, group.label = NULL, tests = NULL, params = NULL,
                        domain = NULL, calibrate = TRUE, n_resamples = 9999, ...) {
  script <- new.env(parent = baseenv())
  sys.source(system.file("python", "pyisw", "fdanova", "call.R", package = "isw"), script)
  obstacle <- script$fdanova_obstacle(tests)
  if (nzchar(obstacle)) fail(obstacle)
  named <- with_column_names(columns_in(x))
  units <- units_in_rows(x, named$groups, group.label)
  named["groups"] <- list(units$groups)
  found <- call_engine("compare", arguments_of(
    x = units$x, domain = domain, calibrate = calibrate, n_resamples = n_resamples,
    rng = draw_seed(), dots = named
  ))
  theirs <- script$fdanova_table(found$curves, found$codes, tests, params)
  # The tests with windows come last, so that the other rows keep their places.
  is_last <- found$table$test %in% c("ISW adaptive", "ISW omnibus")
  found$table <- rbind(found$table[!is_last, ], theirs, found$table[is_last, ])
  rownames(found$table) <- NULL
  found$names <- found$table$test
  new_table(data_name(match.call()), found[setdiff(names(found), c("curves", "codes"))])
}
