# Scenes drawn with base graphics.

# Sizes of text, as parts of the current one.
text_size <- list(label = 0.85, note = 0.75, small = 0.7)

# The diameter of a dot at cex = 1, in points.
dot_diameter <- 5.4

# Lines of margin that a colour bar takes, with its numbers and its label.
bar_lines <- 3.8

draw_scene <- function(scene) {
  count <- length(scene$panels)
  # In this order, because setting mfrow resets cex and mex.
  changed <- c(if (count > 1) c("mfrow", "cex", "mex", "oma"), "mar", "mgp", "tcl")
  previous <- graphics::par(changed)
  on.exit(graphics::par(previous))
  if (count > 1) {
    graphics::par(mfrow = c(ceiling(count / scene$columns), scene$columns))
    if (count == scene$columns) widen_for_names(scene$panels)
    graphics::par(oma = c(0, 0, if (has_words(scene$title)) 2 else 0, 0))
  }
  graphics::par(mgp = c(2, 0.4, 0), tcl = -0.25)
  has_bars <- !all(vapply(scene$panels, function(panel) is.null(panel$bar), NA))
  key_rows <- max(vapply(scene$panels, function(panel) key_shape(panel)[["rows"]], 0))
  for (panel in scene$panels) draw_panel(panel, has_bars, key_rows)
  if (count > 1) margin_text(scene$title, 3, 0.4, 1.2, outer = TRUE)
}

# In one row of panels, those with long names beside them get that much more of the width.
widen_for_names <- function(panels) {
  names <- vapply(panels, function(panel) tick_lines(panel$y, TRUE), 0) * line_inches()
  page <- graphics::par("din")[1]
  widths <- names + max(page - sum(names), page / 3) / length(panels)
  size <- graphics::par("cex")
  graphics::layout(t(seq_along(panels)), widths)
  graphics::par(cex = size)
}

# All the panels leave room for a bar and a key, so that they come out the same size.
draw_panel <- function(panel, has_bars, key_rows) {
  notes <- strsplit(panel$note, "\n", fixed = TRUE)[[1]]
  below <- tick_lines(panel$x, panel$x$turned)
  beside <- tick_lines(panel$y, TRUE)
  key_line <- below + if (has_words(panel$x$label)) 1.2 else 0
  open_panel(panel, 0.3 + c(
    key_line + key_rows, beside + if (has_words(panel$y$label)) 1.2 else 0,
    1.6 + text_size$note * length(notes), if (has_bars) bar_lines else 0.7
  ))
  for (layer in panel$layers) painters[[layer$kind]](layer)
  draw_axis(panel$x, 1, below)
  draw_axis(panel$y, 2, beside)
  for (i in seq_along(notes)) {
    line <- 0.2 + text_size$note * (length(notes) - i)
    margin_text(notes[i], 3, line, text_size$note, col = "#555555")
  }
  margin_text(panel$title, 3, 0.4 + text_size$note * length(notes), 1)
  draw_key(panel, key_line)
  if (!is.null(panel$bar)) draw_bar(panel$bar)
}

open_panel <- function(panel, margins) {
  graphics::par(mar = rep(0, 4))
  graphics::plot.new()
  cell <- graphics::par("fin") / line_inches()
  taken <- c(sum(margins[c(2, 4)]), sum(margins[c(1, 3)]))
  # In a tiny cell the words give way, and the data keep a third of it.
  margins <- margins * pmin(1, 2 / 3 * cell / taken)[c(2, 1, 2, 1)]
  if (panel$to_scale) {
    room <- cell - c(sum(margins[c(2, 4)]), sum(margins[c(1, 3)]))
    size <- c(diff(panel$x$limits), diff(panel$y$limits))
    margins <- margins + (room - size * min(room / size))[c(2, 1, 2, 1)] / 2
  }
  graphics::par(mar = margins)
  graphics::plot.window(panel$x$limits, panel$y$limits, xaxs = "i", yaxs = "i")
}

line_inches <- function() {
  graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")
}

margin_text <- function(words, side, line, size, ...) {
  graphics::mtext(words, side, line, cex = size * graphics::par("cex"), las = 0, ...)
}

tick_text <- function(axis) {
  if (is.null(axis$ticks)) format(pretty(axis$limits), trim = TRUE) else axis$names
}

# Lines of margin that an axis's ticks take, with their text along it or across it.
tick_lines <- function(axis, is_across) {
  if (!axis$shown) return(0.1)
  if (!is_across) return(1.5)
  0.8 + max(graphics::strwidth(tick_text(axis), "inches", text_size$label)) / line_inches()
}

draw_axis <- function(axis, side, label_line) {
  if (axis$shown) {
    graphics::axis(side, axis$limits, FALSE, lwd.ticks = 0)
    # Many names are made smaller, because axis() leaves out those that would touch.
    room <- graphics::par("pin")[side] / line_inches() / max(length(axis$ticks), 1)
    graphics::axis(
      side, axis$ticks, if (is.null(axis$ticks)) TRUE else axis$names,
      las = if (axis$turned) 2 else 1, cex.axis = min(text_size$label, room),
      gap.axis = if (is.null(axis$ticks)) 1 else 0.1
    )
  }
  margin_text(axis$label, side, label_line, text_size$label)
}

key_shape <- function(panel) {
  names <- vapply(Filter(is_named, panel$layers), `[[`, "", "name")
  if (!length(names)) return(c(rows = 0, columns = 0))
  entry <- max(graphics::strwidth(names, "inches", text_size$label)) + 3 * line_inches()
  columns <- min(max(floor(0.9 * graphics::par("fin")[1] / entry), 1), length(names))
  c(rows = ceiling(length(names) / columns), columns = columns)
}

draw_key <- function(panel, line) {
  named <- Filter(is_named, panel$layers)
  if (!length(named)) return()
  first <- function(field) unlist(lapply(named, function(layer) layer[[field]][1]))
  look <- if (named[[1]]$kind == "lines") {
    list(col = first("colour"), lty = ifelse(first("dashed"), 2, 1), lwd = 2, seg.len = 1.5)
  } else {
    list(col = first("borders"), pt.bg = first("colours"), pch = dot_symbols[first("symbol") + 1])
  }
  top <- panel$y$limits[1] - graphics::yinch((line - 0.3) * line_inches())
  do.call(graphics::legend, c(look, list(
    x = mean(panel$x$limits), y = top, legend = first("name"), xjust = 0.5, bty = "n", xpd = NA,
    ncol = key_shape(panel)[["columns"]], cex = text_size$label
  )))
}

draw_bar <- function(bar) {
  area <- graphics::par("usr")
  line <- graphics::xinch(line_inches())
  sides <- area[2] + line * c(0.4, 1)
  ends <- area[3] + c(0.08, 0.92) * diff(area[3:4])
  steps <- seq(ends[1], ends[2], length.out = length(bar$colours) + 1)
  graphics::rect(
    sides[1], steps[-length(steps)], sides[2], steps[-1],
    col = bar$colours, border = bar$colours, lwd = 0.3, xpd = NA
  )
  graphics::rect(sides[1], ends[1], sides[2], ends[2], lwd = 0.5, xpd = NA)
  marks <- pretty(bar$limits, 4)
  marks <- marks[marks >= bar$limits[1] & marks <= bar$limits[2]]
  heights <- stats::approx(bar$limits, ends, marks)$y
  numbers <- format(marks, trim = TRUE)
  graphics::segments(sides[2], heights, sides[2] + 0.15 * line, lwd = 0.5, xpd = NA)
  graphics::text(
    sides[2] + 0.3 * line, heights, numbers,
    adj = 0, cex = text_size$small, xpd = NA
  )
  width <- max(graphics::strwidth(numbers, "inches", text_size$small)) / line_inches()
  margin_text(bar$label, 4, 1.2 + width, text_size$small)
}

paint_shapes <- function(layer) {
  # polygon() takes a row of NA after each.
  rows <- seq_len(nrow(layer$xy)) + rep(seq_along(layer$sizes) - 1, layer$sizes)
  xy <- matrix(NA_real_, nrow(layer$xy) + length(layer$sizes), 2)
  xy[rows, ] <- layer$xy
  border <- if (is.null(layer$border)) layer$colours else layer$border
  graphics::polygon(xy, col = layer$colours, border = border, lwd = lwd_of(0.3))
}

paint_lines <- function(layer) {
  type <- if (layer$dashed) 2 else 1
  graphics::lines(layer$xy, col = layer$colour, lwd = lwd_of(layer$width), lty = type)
}

paint_dots <- function(layer) {
  graphics::points(
    layer$xy,
    pch = dot_symbols[layer$symbol + 1], bg = layer$colours, col = layer$borders,
    cex = layer$size / dot_diameter, lwd = lwd_of(0.6), xpd = TRUE
  )
}

paint_bars <- function(layer) {
  heights <- 1 - seq_along(layer$lengths)
  graphics::rect(0, heights - 0.4, layer$lengths, heights + 0.4, col = layer$colour, border = NA)
}

paint_texts <- function(layer) {
  graphics::text(
    layer$xy, layer$texts,
    col = layer$colours, adj = c(layer$align, 0.5), cex = text_size$small, xpd = NA
  )
}

painters <- list(
  shapes = paint_shapes, lines = paint_lines, dots = paint_dots, bars = paint_bars,
  texts = paint_texts
)
