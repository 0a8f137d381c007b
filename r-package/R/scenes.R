# The engine says what to draw, in the plain numbers of pyisw/plotting/scenes.py. This draws it.

draw_scene <- function(scene, outlines = NULL) {
  count <- length(scene$panels)
  has_legend <- nzchar(scene$legend)
  if (count > 1 || has_legend) {
    previous <- graphics::par(no.readonly = TRUE)
    columns <- if (count <= 3) count else ceiling(sqrt(count))
    cells <- seq_len(columns * ceiling(count / columns))
    cells <- matrix(ifelse(cells > count, 0, cells), ncol = columns, byrow = TRUE)
    if (has_legend) cells <- cbind(cells, count + 1)
    graphics::layout(cells, c(rep(1, columns), if (has_legend) graphics::lcm(2.8)))
  } else {
    previous <- graphics::par(c("mar", "mgp", "las", "font.main", "cex.main"))
  }
  on.exit(graphics::par(previous))
  graphics::par(mgp = c(2.4, 0.6, 0), font.main = 1, cex.main = 1)
  for (panel in scene$panels) {
    if (!is.null(panel$nodes)) panel$outlines <- outlines[panel$node_rows + 1]
    graphics::par(mar = c(4, 4, 3, 1))
    painters[[panel$kind]](panel, scene)
    graphics::title(panel$title, xlab = panel$xlabel, ylab = panel$ylabel)
  }
  if (has_legend) draw_legend(scene)
}

colours_of <- function(values, scene, shade = NULL) {
  share <- pmin(pmax((values - scene$limits[1]) / diff(scene$limits), 0), 1)
  channels <- grDevices::colorRamp(scene$colours)(ifelse(is.na(share), 0, share))
  colours <- grDevices::rgb(channels * if (is.null(shade)) 1 else shade, maxColorValue = 255)
  ifelse(is.na(share), NA, colours)
}

draw_legend <- function(scene) {
  graphics::par(mar = c(5, 0.3, 4, 4))
  steps <- seq(scene$limits[1], scene$limits[2], length.out = 129)
  empty_plot(0:1, steps, xaxs = "i", yaxs = "i")
  colours <- colours_of(steps[-1] - diff(steps) / 2, scene)
  graphics::rect(0, steps[-129], 1, steps[-1], col = colours, border = colours)
  graphics::axis(4)
  graphics::mtext(scene$legend, 4, line = 2.2, cex = graphics::par("cex"))
}

empty_plot <- function(x, y, ...) {
  graphics::plot.new()
  graphics::plot.window(range(x, na.rm = TRUE), range(y, na.rm = TRUE), ...)
}

draw_axes <- function() {
  graphics::axis(1)
  graphics::axis(2)
  graphics::box()
}

paint_curves <- function(panel, scene) {
  empty_plot(panel$x, panel$y)
  if (min(panel$y) < 0) graphics::abline(h = 0, col = "grey")
  if (nrow(panel$y) == 1) {
    graphics::lines(panel$x, panel$y)
  } else {
    graphics::matlines(panel$x, t(panel$y), col = scene$palette, lty = 1, lwd = 2)
    graphics::legend("top", panel$names, col = scene$palette, lwd = 2, bty = "n")
  }
  draw_axes()
}

paint_heat <- function(panel, scene) {
  empty_plot(panel$x, panel$y, xaxs = "i", yaxs = "i")
  i <- row(panel$values)
  j <- col(panel$values)
  colours <- colours_of(c(panel$values), scene)
  graphics::rect(
    panel$x[i], panel$y[j], panel$x[i + 1], panel$y[j + 1],
    col = colours, border = colours
  )
  draw_axes()
}

paint_shapes <- function(panel, scene) {
  graphics::par(mar = c(0.5, 0.5, 3, 0.5))
  colours <- colours_of(panel$values, scene, panel$shade)
  if (!is.null(panel$outlines)) {
    at <- do.call(rbind, panel$outlines)
    colours <- rep(colours, vapply(panel$outlines, function(rings) sum(is.na(rings[, 1])), 0))
    panel$lines <- NULL
  } else if (!is.null(panel$polygons)) {
    at <- apply(panel$polygons, 3, function(corners) rbind(t(corners), NA))
  } else {
    at <- panel$points
  }
  view <- if (is.null(panel$view)) at else matrix(panel$view, 2)
  empty_plot(view[, 1], view[, 2], asp = 1)
  if (anyNA(at)) {
    border <- if (length(colours) < 100 || !is.null(panel$outlines)) "grey60" else colours
    graphics::polygon(at, col = colours, border = border, lwd = 0.5)
  }
  if (!is.null(panel$lines)) graphics::lines(panel$lines, col = "#80808099", lwd = 0.5)
  if (!anyNA(at)) {
    size <- min(max(20 / sqrt(nrow(at)), 0.4), 2)
    graphics::points(at, pch = 21, bg = colours, col = "grey50", lwd = 0.4, cex = size)
  }
  if (length(panel$texts)) graphics::text(panel$text_at, panel$texts, cex = 0.8)
}

paint_scatter <- function(panel, scene) {
  colours <- rep_len(scene$palette, length(panel$names))
  symbols <- rep_len(c(16, 17, 15, 18, 6, 3, 8), length(panel$names))
  empty_plot(panel$x, panel$y)
  group <- panel$groups + 1
  graphics::points(panel$x, panel$y, col = colours[group], pch = symbols[group], cex = 0.7)
  graphics::legend("topright", panel$names, col = colours, pch = symbols, bty = "n")
  draw_axes()
}

margin_for <- function(labels, size = 1) {
  min(1.5 + size * max(graphics::strwidth(labels, "inches")) / graphics::par("csi"), 14)
}

paint_matrix <- function(panel, scene) {
  graphics::par(mar = c(margin_for(panel$columns), margin_for(panel$rows), 3, 1))
  values <- c(t(panel$values))
  x <- c(t(col(panel$values)))
  y <- -c(t(row(panel$values)))
  empty_plot(c(x - 0.5, x + 0.5), c(y - 0.5, y + 0.5))
  graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours_of(values, scene), border = NA)
  ink <- ifelse(values > 0.75 * scene$limits[2], "white", "black")
  graphics::text(x, y, panel$cells, col = ink, cex = 0.8)
  graphics::axis(1, unique(x), panel$columns, tick = FALSE, las = 2)
  graphics::axis(2, unique(y), panel$rows, tick = FALSE, las = 1)
}

paint_bars <- function(panel, scene) {
  size <- if (length(panel$names) < 25) 0.8 else 0.5
  graphics::par(mar = c(4, margin_for(panel$names, size), 3, 1))
  graphics::barplot(
    rev(panel$values),
    names.arg = rev(panel$names), horiz = TRUE, las = 1, cex.names = size, border = NA,
    col = scene$palette[1], xlim = c(0, 1.05 * max(panel$values, panel$mark))
  )
  graphics::abline(v = panel$mark, lty = 2)
}

painters <- list(
  curves = paint_curves, heat = paint_heat, shapes = paint_shapes, scatter = paint_scatter,
  matrix = paint_matrix, bars = paint_bars
)
