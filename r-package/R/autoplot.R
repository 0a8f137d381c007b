# Scenes drawn with ggplot2.

# The pronoun that ggplot2 supplies within aes().
utils::globalVariables(".data")

#' @rdname plot.isw_test
#' @method autoplot isw_test
#' @exportS3Method ggplot2::autoplot isw_test
autoplot.isw_test <- function(object, what = "difference", ...) { # nolint: object_name_linter.
  explanation_ggplot(object, what = what, ...)
}

#' @rdname plot.isw_test
#' @method autoplot isw_term
#' @exportS3Method ggplot2::autoplot isw_term
autoplot.isw_term <- function(object, ...) { # nolint: object_name_linter.
  explanation_ggplot(object, ...)
}

#' @rdname plot.isw_test
#' @method autoplot isw_table
#' @exportS3Method ggplot2::autoplot isw_table
autoplot.isw_table <- function(object, ..., main = NULL, xlab = NULL, # nolint: object_name_linter.
                               ylab = NULL, col = NULL) {
  as_ggplot(table_scene(object, col), main, xlab, ylab)
}

explanation_ggplot <- function(x, ..., main = NULL, xlab = NULL, ylab = NULL) {
  as_ggplot(scene_of(x, ...), main, xlab, ylab)
}

as_ggplot <- function(scene, main, xlab, ylab) {
  # Facets share their axes. So of a product's factors only the first is kept, and a list of named
  # differences loses the means or the tree beside it.
  has_names <- !is.null(scene$panels[[length(scene$panels)]]$y$names)
  first <- scene$panels[[if (has_names) length(scene$panels) else 1]]
  panels <- Filter(function(panel) identical(panel$x, first$x), scene$panels)
  is_alone <- length(panels) == 1
  if (length(unique(lapply(panels, function(panel) panel$y$label))) > 1) {
    panels <- lapply(panels, function(panel) {
      utils::modifyList(panel, list(title = sprintf("%s (%s)", panel$title, panel$y$label)))
    })
    first$y$label <- ""
  }
  layers <- Map(panel_geoms, panels, seq_along(panels))
  title <- if (is_alone) first$title else scene$title
  labels <- list(
    title = if (is.null(main)) title else main, subtitle = if (is_alone) trimws(first$note),
    x = if (is.null(xlab)) first$x$label else xlab, y = if (is.null(ylab)) first$y$label else ylab
  )
  labels[!vapply(labels, has_words, NA)] <- list(NULL)
  ggplot2::ggplot() +
    unlist(layers) +
    key_scale(panels) +
    bar_guides(panels) +
    axis_scale(ggplot2::scale_x_continuous, first$x) +
    axis_scale(ggplot2::scale_y_continuous, first$y) +
    ggplot2::labs(title = labels$title, subtitle = labels$subtitle, x = labels$x, y = labels$y) +
    frame_of(panels) +
    facets_of(panels, min(scene$columns, length(panels))) +
    theme_of(first, has_key = any(vapply(first$layers, is_named, NA)))
}

# With an empty layer at the corners, which gives each facet its limits.
panel_geoms <- function(panel, number) {
  corners <- data.frame(x = panel$x$limits, y = panel$y$limits, panel = number)
  drawn <- lapply(panel$layers, function(layer) geoms[[layer$kind]](layer, number))
  c(ggplot2::geom_blank(at_xy(), corners), drawn)
}

at_xy <- function(...) {
  ggplot2::aes(x = .data$x, y = .data$y, ...)
}

xy_frame <- function(layer, number, ...) {
  data.frame(x = layer$xy[, 1], y = layer$xy[, 2], panel = number, ...)
}

# ggplot2 measures lines and dots in about this many points.
points_a_step <- 2.13

shapes_geom <- function(layer, number) {
  shape <- rep(seq_along(layer$sizes), layer$sizes)
  ggplot2::geom_polygon(
    at_xy(group = .data$shape), xy_frame(layer, number, shape = shape),
    fill = layer$colours[shape], linewidth = 0.3 / points_a_step,
    colour = if (is.null(layer$border)) layer$colours[shape] else layer$border
  )
}

lines_geom <- function(layer, number) {
  data <- xy_frame(layer, number, path = cumsum(is.na(layer$xy[, 1])))
  data$name <- layer[["name"]]
  look <- list(
    data = data[!is.na(data$x), ], linewidth = layer$width / points_a_step,
    linetype = if (layer$dashed) 2 else 1
  )
  own <- if (is_named(layer)) {
    list(mapping = at_xy(group = .data$path, colour = .data$name))
  } else {
    list(mapping = at_xy(group = .data$path), colour = layer$colour)
  }
  if (nrow(look$data)) do.call(ggplot2::geom_path, c(own, look))
}

dots_geom <- function(layer, number) {
  data <- xy_frame(layer, number)
  data$name <- layer[["name"]]
  symbol <- dot_symbols[layer$symbol + 1]
  size <- layer$size / points_a_step
  if (is_named(layer)) {
    mapping <- at_xy(colour = .data$name)
    ggplot2::geom_point(mapping, data, shape = symbol, size = size, fill = layer$colours[1])
  } else {
    ggplot2::geom_point(
      at_xy(), data,
      shape = symbol, size = size, fill = layer$colours, colour = layer$borders, stroke = 0.4
    )
  }
}

bars_geom <- function(layer, number) {
  data <- data.frame(x = layer$lengths, y = 1 - seq_along(layer$lengths), panel = number)
  ggplot2::geom_col(at_xy(), data, orientation = "y", width = 0.8, fill = layer$colour)
}

texts_geom <- function(layer, number) {
  ggplot2::geom_text(
    at_xy(label = .data$words), xy_frame(layer, number, words = layer$texts),
    colour = layer$colours, hjust = layer$align, size = 2.6
  )
}

geoms <- list(
  shapes = shapes_geom, lines = lines_geom, dots = dots_geom, bars = bars_geom, texts = texts_geom
)

key_scale <- function(panels) {
  named <- Filter(is_named, panels[[1]]$layers)
  if (!length(named)) return(NULL)
  field <- function(name) unlist(lapply(named, function(layer) layer[[name]][1]))
  is_lines <- named[[1]]$kind == "lines"
  look <- if (is_lines) {
    list(linetype = ifelse(field("dashed"), 2, 1))
  } else {
    list(shape = dot_symbols[field("symbol") + 1], fill = field("colours"))
  }
  ggplot2::scale_colour_manual(
    NULL,
    values = field(if (is_lines) "colour" else "borders"), limits = field("name"),
    guide = ggplot2::guide_legend(override.aes = look)
  )
}

# A ggplot has one scale an aesthetic, and a scene up to two colour bars. So each bar belongs to
# an unseen layer, and to an aesthetic of its own.
bar_guides <- function(panels) {
  bars <- unique(Filter(Negate(is.null), lapply(panels, `[[`, "bar")))
  Map(function(bar, number) {
    aesthetic <- paste0("bar", number)
    geom <- ggplot2::ggproto(NULL, ggplot2::GeomBlank, required_aes = aesthetic)
    mapping <- stats::setNames(ggplot2::aes(value = .data$value), aesthetic)
    unseen <- ggplot2::layer(
      geom, "identity", data.frame(value = bar$limits), mapping, "identity",
      inherit.aes = FALSE, show.legend = TRUE
    )
    guide <- ggplot2::guide_colourbar(
      order = number, available_aes = aesthetic, barwidth = 0.6, barheight = 3.6
    )
    title <- paste(c(bar$of[nzchar(bar$of)], strwrap(bar$label, 16)), collapse = "\n")
    list(unseen, ggplot2::scale_fill_gradientn(
      name = title, colours = bar$colours, limits = bar$limits, aesthetics = aesthetic,
      guide = guide, n.breaks = 4
    ))
  }, bars, seq_along(bars))
}

axis_scale <- function(scale, axis) {
  if (!axis$shown) return(scale(breaks = NULL, expand = c(0, 0)))
  if (is.null(axis$ticks)) return(scale(expand = c(0, 0)))
  guide <- if (axis$turned) ggplot2::guide_axis(angle = 90) else ggplot2::guide_axis()
  scale(breaks = axis$ticks, labels = axis$names, expand = c(0, 0), guide = guide)
}

frame_of <- function(panels) {
  first <- panels[[1]]
  if (!first$to_scale) return(ggplot2::coord_cartesian(first$x$limits))
  ggplot2::coord_fixed(1, first$x$limits, first$y$limits, clip = if (first$x$shown) "on" else "off")
}

facets_of <- function(panels, columns) {
  if (length(panels) == 1) return(NULL)
  headings <- vapply(panels, function(panel) paste(panel$title, panel$note, sep = "\n"), "")
  share_y <- length(unique(lapply(panels, function(panel) panel$y$limits))) == 1
  ggplot2::facet_wrap(
    "panel",
    ncol = columns, scales = if (share_y) "fixed" else "free_y",
    labeller = ggplot2::as_labeller(stats::setNames(sub("\n$", "", headings), seq_along(panels)))
  )
}

theme_of <- function(panel, has_key) {
  ggplot2::theme_classic() + ggplot2::theme(
    strip.background = ggplot2::element_blank(), strip.clip = "off",
    strip.text = ggplot2::element_text(size = 8),
    panel.spacing = ggplot2::unit(1.5, "lines"), plot.margin = ggplot2::margin(6, 16, 6, 6),
    axis.line = if (panel$x$shown) ggplot2::element_line() else ggplot2::element_blank(),
    legend.position = if (has_key) "bottom" else "right",
    legend.title = ggplot2::element_text(size = 8), legend.text = ggplot2::element_text(size = 8)
  )
}
