#' Plot a test, a term or a table
#'
#' A test or a term shows the groups, their difference and the significant regions, on the domain
#' itself: curves with limits on an interval or a clock, a heat map on a cylinder or torus, a map on
#' the sphere, nodes or polygons on a graph, a surface on a mesh, and named regions on a tree.
#' What is not significant is faded. A table shows its p-values, or the power.
#'
#' `plot()` leaves [par()] as it found it. `ggplot2::autoplot()` takes the same arguments, and
#' returns a ggplot with a facet for each panel. Of a product that does not fit a page it shows one
#' factor. Set its colours with `col`, and not with a scale.
#'
#' @param x,object The result of [isw_test()], [isw_term()], [isw_pairwise()], [isw_screen()],
#'   [isw_regress()], [isw_compare()] or [isw_power()].
#' @param what `"difference"`; the `"slices"` that hold most of the difference; or the `"units"` on
#'   the embedding's first two principal components. Or a `"volcano"` or `"forest"` of
#'   [isw_local_tests()]; the `"tree"` of the clades in `isw_regions(control = "fdr")`; or a cloud's
#'   `"scores"`. For these four, `level` is the false discovery rate. A term has them too.
#' @param scale,labels For those four: as for [isw_regions()], but the default scale is `"log"`.
#' @inheritParams isw_slices
#' @param ... For `autoplot()`, the arguments of `plot()`. Otherwise not used.
#' @param main,xlab,ylab The title, and the axes' labels.
#' @param col The groups' colours. The first two also stand for a positive and a negative
#'   difference.
#' @param single Whether to draw only the main panel: the difference, or the first slice. By
#'   default it is so on a page that `par(mfrow)` or [layout()] has divided.
#' @param level The family-wise error of the regions. The limits have confidence `1 - level`.
#' @param contrast Draw only this one, named as in [isw_regions()]. For a single panel the default
#'   is the one with the most significant region.
#' @param margin On a product, the name of a coordinate: draw the difference on its factor alone.
#' @param views For a mesh or point cloud, any of `"left"`, `"right"`, `"back"`, `"front"`,
#'   `"bottom"` and `"top"`, which look from -x, +x, -y, +y, -z and +z. The default is the side with
#'   the largest difference, and the opposite one.
#' @param coastlines For the sphere: whether to add the Earth's, from Natural Earth.
#' @return `plot()` gives `x`, invisibly, and `autoplot()` a ggplot.
#' @seealso [isw_regions()] and [isw_bands()] for the numbers behind the picture.
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' result <- isw_test(days, groups = "weekend")
#' plot(result)
#' previous <- par(mfrow = c(1, 2))
#' plot(result, "units", main = "Days", col = c("black", "red"))
#' plot(isw_pairwise(days, groups = "weekday"))
#' par(previous)
#' if (requireNamespace("ggplot2", quietly = TRUE)) ggplot2::autoplot(result, "slices")
#' @export
plot.isw_test <- function(x, what = "difference", smooth = NULL, ..., main = NULL, xlab = NULL,
                          ylab = NULL, col = NULL, single = NULL, level = 0.05, contrast = NULL,
                          margin = NULL, views = NULL, coastlines = FALSE, scale = NULL,
                          labels = NULL) {
  scene <- scene_of(
    x,
    what = what, smooth = smooth, col = col, single = is_single(single), level = level,
    contrast = contrast, margin = margin, views = views, coastlines = coastlines, scale = scale,
    labels = labels
  )
  draw_scene(relabel(scene, main, xlab, ylab))
  invisible(x)
}

#' @rdname plot.isw_test
#' @export
plot.isw_term <- function(x, smooth = NULL, ..., main = NULL, xlab = NULL, ylab = NULL, col = NULL,
                          single = NULL, level = 0.05, contrast = NULL, margin = NULL,
                          views = NULL, coastlines = FALSE, what = "difference", scale = NULL,
                          labels = NULL) {
  # A test's second argument is the picture's name, so a term takes one there too.
  if (is.character(smooth)) {
    what <- smooth
    smooth <- NULL
  }
  scene <- scene_of(
    x,
    what = what, smooth = smooth, col = col, single = is_single(single), level = level,
    contrast = contrast, margin = margin, views = views, coastlines = coastlines, scale = scale,
    labels = labels
  )
  draw_scene(relabel(scene, main, xlab, ylab))
  invisible(x)
}

#' @rdname plot.isw_test
#' @export
plot.isw_table <- function(x, ..., main = NULL, xlab = NULL, ylab = NULL, col = NULL) {
  draw_scene(relabel(table_scene(x, col), main, xlab, ylab))
  invisible(x)
}

#' @rdname plot.isw_test
#' @export
plot.isw_power <- plot.isw_table

is_single <- function(single) {
  if (is.null(single)) any(graphics::par("mfrow") > 1) else single
}

# The engine says what to draw, in the plain numbers of pyisw/plotting/parts.py.
scene_of <- function(x, ..., col = NULL, views = NULL, contrast = NULL, labels = NULL) {
  outlines <- domain_of(x$arguments$x, x$arguments$domain)$outlines
  explain(
    if (is.null(contrast)) with_named_groups(x) else x, "scene", ...,
    contrast = contrast, labels = labels_for(x, labels),
    colours = hex_colours(col), views = if (!is.null(views)) as.list(unname(views)),
    polygons = if (!is.null(outlines)) lapply(unname(outlines), unname)
  )
}

# The engine cannot see the name of a logical vector, as in counts ~ weekend, but the call had it.
with_named_groups <- function(x) {
  groups <- x$arguments[["groups"]]
  name <- sub("^.* by (.*[$])?", "", x$data.name)
  if (is.logical(groups) && name != x$data.name && name == make.names(name)) {
    x$arguments$groups <- factor(groups, c(FALSE, TRUE), c(paste("not", name), name))
  }
  x
}

table_scene <- function(x, col) {
  table <- x$table
  names(table) <- sub("^p[.]", "pvalue_", sub("^p[.]value$", "pvalue", names(table)))
  arguments <- list(table = table, names = as.list(x[["names"]]), colours = hex_colours(col))
  call_engine("table_scene", arguments)
}

hex_colours <- function(col) {
  if (is.null(col)) return(NULL)
  as.list(grDevices::rgb(t(grDevices::col2rgb(unname(col))), maxColorValue = 255))
}

# One panel's title is the picture's. Several keep their own, under it.
relabel <- function(scene, main, xlab, ylab) {
  is_alone <- length(scene$panels) == 1
  if (!is.null(main) && !is_alone) scene$title <- main
  scene$panels <- lapply(scene$panels, function(panel) {
    if (!is.null(main) && is_alone) panel$title <- main
    if (!is.null(xlab)) panel$x$label <- xlab
    if (!is.null(ylab)) panel$y$label <- ylab
    panel
  })
  scene
}

# A label may be an expression.
has_words <- function(label) {
  !is.character(label) || any(nzchar(label))
}

# A scene's widths are in printer's points, and one of R's line widths is three quarters of one.
lwd_of <- function(points) {
  points / 0.75
}

dot_symbols <- 21:25

is_named <- function(layer) {
  !is.null(layer[["name"]])
}
