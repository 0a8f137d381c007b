#' Plot a test or a table
#'
#' A test shows the difference on the domain itself: curves on an interval, a clock on a circle, a
#' heat map on a cylinder or torus, a map on the sphere, nodes or polygons on a graph, and a
#' surface on a mesh. A table shows its p-values.
#'
#' @param x The result of [isw_test()], [isw_pairwise()], [isw_screen()], [isw_regress()],
#'   [isw_compare()] or [isw_power()].
#' @param what `"difference"`; the four `"slices"` with the most evidence; or the `"units"` on the
#'   embedding's first two principal components.
#' @inheritParams isw_slices
#' @return `x`, invisibly.
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' result <- isw_test(days, groups = "weekend")
#' plot(result)
#' plot(result, "slices")
#' plot(result, "units")
#' plot(isw_pairwise(days, groups = "weekday"))
#' @export
plot.isw_test <- function(x, what = "difference", smooth = NULL, ...) {
  scene <- explain(x, "scene", what = what, smooth = smooth)
  draw_scene(scene, domain_of(x$arguments$x, x$arguments$domain)$outlines)
  invisible(x)
}

#' @rdname plot.isw_test
#' @export
plot.isw_table <- function(x, ...) {
  table <- x$table
  names(table) <- sub("^p[.]", "pvalue_", sub("^p[.]value$", "pvalue", names(table)))
  draw_scene(call_engine("table_scene", list(table = table, names = as.list(x$names))))
  invisible(x)
}

#' @rdname plot.isw_test
#' @export
plot.isw_power <- function(x, ...) {
  graphics::plot(
    x$table$n_units, x$table$power,
    type = "b", ylim = 0:1, xlab = "units a group", ylab = "power", las = 1
  )
  invisible(x)
}
