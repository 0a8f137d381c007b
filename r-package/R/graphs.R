#' Graphs and maps
#'
#' An undirected graph, sliced by the eigenvectors of its Laplacian. The columns of a table, and
#' the nodes of events, are matched to its nodes by label.
#'
#' An edge may be listed once, in both directions or repeatedly, and self-loops are ignored. Each
#' island, a part cut off from the rest, brings a warning and one extra slice.
#'
#' @param x A symmetric matrix or `Matrix` of weights; a data frame of edges (from, to, and perhaps
#'   weight); an igraph; an spdep `nb`; or sf polygons, which are joined where they touch and are
#'   then used in plots.
#' @param nodes The nodes' labels, where `x` lacks them. Where it has them, their order: nodes are
#'   never renamed. For edges, all the nodes in the order wanted, including any without edges. For
#'   an sf object, it may be the name of a column.
#' @param weight The column of the edges, or the attribute of an igraph, with the strength of the
#'   links, if not called "weight".
#' @param normalized Whether to use the random-walk Laplacian.
#' @param coordinates A matrix that says where plots draw each node. A map is then drawn as a graph.
#' @param points A matrix with a point in each row, whose row names label the nodes; a [dist]; or sf
#'   points, which in longitude and latitude are joined by their distance on the globe.
#' @param distances Whether a square matrix holds the distances between the points.
#' @param k Each point is joined to its `k` nearest, and to any that tie with the last of them.
#' @return An `isw_domain`.
#' @examples
#' isw_graph(data.frame(from = c("a", "b", "c"), to = c("b", "c", "d")))
#' isw_knn(cbind(state.center$x, state.center$y), k = 5, nodes = state.abb)
#' isw_knn(eurodist, k = 4)
#' @export
isw_graph <- function(x, nodes = NULL, weight = NULL, normalized = FALSE, coordinates = NULL) {
  weight <- with_column_names(columns_in(x))$weight
  if (inherits(x, c("phylo", "hclust", "dendrogram"))) fail("`x` is a tree. Use isw_tree(x).")
  if (is.object(nodes)) nodes <- as_labels(nodes, "`nodes`")
  if (is_spatial(coordinates)) coordinates <- points_of(coordinates, "`coordinates`")
  if (inherits(x, "igraph")) {
    return(linked_graph(igraph_links(x, weight), nodes, normalized, coordinates))
  }
  if (is_edge_list(x)) {
    return(new_domain(
      "edges",
      edges = x, nodes = nodes, weight = weight, normalized = normalized, coordinates = coordinates
    ))
  }
  if (!is.null(weight)) {
    fail(
      "`weight` names a column of edges or an igraph's attribute, and `x` has none. Leave it out, ",
      "or give the edges as a data frame."
    )
  }
  if (is_spatial(x)) return(map_graph(x, nodes, normalized, coordinates))
  if (inherits(x, "nb")) return(linked_graph(neighbour_links(x), nodes, normalized, coordinates))
  adjacency_graph(x, nodes, normalized, coordinates)
}

#' @rdname isw_graph
#' @export
isw_knn <- function(points, k = 8, nodes = NULL, normalized = FALSE, distances = FALSE) {
  if (inherits(points, "dist")) {
    if (!missing(distances) && !isTRUE(distances)) fail("A dist holds distances. Leave that out.")
    labels <- attr(points, "Labels")
    points <- `dimnames<-`(as.matrix(points), if (!is.null(labels)) list(labels, labels))
    distances <- TRUE
  }
  options <- if (!identical(distances, FALSE)) list(distances = distances)
  if (is_spatial(points)) {
    if (length(options)) fail("`points` holds geometry, and no distances. Leave `distances` out.")
    nodes <- feature_labels(points, nodes)
    options <- list(coordinates = points_of(points, "`points`"))
  }
  arguments <- list(
    points = in_space(points, "`points`"), k = k, nodes = nodes, normalized = normalized
  )
  checked(recipe("knn", c(arguments, options), "isw_domain"))
}

is_edge_list <- function(x) {
  if (inherits(x, "dist")) fail("`x` holds distances, and not weights. Use isw_knn(x).")
  !is_spatial(x) && !inherits(x, "nb") && !is_adjacency(x)
}

is_adjacency <- function(x) {
  if (length(dim(x)) != 2) fail("`x` must be a matrix, a data frame of edges, or a graph or map.")
  if (is.data.frame(x)) {
    return(nrow(x) == ncol(x) && (ncol(x) > 3 || identical(rownames(x), names(x))))
  }
  !is.character(x) && (nrow(x) == ncol(x) || ncol(x) > 3)
}

adjacency_graph <- function(x, nodes, normalized, coordinates) {
  labels <- if (is.null(row_labels(x))) colnames(x) else row_labels(x)
  if (!methods::is(x, "sparseMatrix") || is.null(labels) || nrow(x) != ncol(x)) {
    return(new_domain(
      "graph",
      adjacency = x, nodes = nodes, normalized = normalized,
      coordinates = in_own_order(coordinates, labels, nodes)
    ))
  }
  links <- list(links = `dimnames<-`(x, list(NULL, NULL)), labels = labels, columns = colnames(x))
  linked_graph(c(links, count = nrow(x)), nodes, normalized, coordinates)
}

# `network` has the `links` between numbered nodes, their `count`, and any `labels` of their own,
# which the engine matches to `nodes`. Labels that only count the nodes may be replaced.
linked_graph <- function(network, nodes, normalized, coordinates) {
  is_counted <- counts_from(network$labels, 0) || counts_from(network$labels, 1)
  if (is.null(network$columns) && is_counted) {
    is_kept <- if (is.null(nodes)) network$labels[1] == 0 else setequal(nodes, network$labels)
    if (!isTRUE(is_kept)) network$labels <- NULL
  }
  if (is.null(network$labels) && counts_from(nodes, 1)) nodes <- NULL
  options <- list(
    nodes = unname(nodes), normalized = normalized,
    coordinates = in_own_order(coordinates, network$labels, nodes)
  )
  checked(recipe("network", c(network, options), "isw_domain"))
}

counts_from <- function(labels, first) {
  identical(as.character(labels), as.character(seq_along(labels) - 1 + first))
}

# Coordinates without labels follow the graph that was given, however `nodes` orders it.
in_own_order <- function(coordinates, labels, nodes) {
  is_bare <- !is.null(coordinates) && is.null(row_labels(coordinates))
  if (!is_bare || NROW(coordinates) != length(labels) || !setequal(labels, nodes)) {
    return(coordinates)
  }
  `rownames<-`(as.matrix(coordinates), labels)
}

igraph_links <- function(graph, weight) {
  need("igraph", "An igraph")
  known <- igraph::edge_attr_names(graph)
  if (!is.null(weight) && !(is.character(weight) && isTRUE(weight %in% known))) {
    fail(
      "`weight` must name an attribute of the edges; `x` has ",
      if (length(known)) first_few(known) else "none", ". Set one with igraph::set_edge_attr()."
    )
  }
  ends <- igraph::as_edgelist(graph, names = FALSE)
  edges <- data.frame(from = ends[, 1], to = ends[, 2])
  edges$weight <- igraph::edge_attr(graph, if (is.null(weight)) "weight" else weight)
  list(links = edges, labels = igraph::vertex_attr(graph, "name"), count = igraph::vcount(graph))
}

neighbour_links <- function(neighbours) {
  if (inherits(neighbours, "listw")) {
    fail("`x` is a list of spatial weights. Give its `neighbours`, or a symmetric matrix.")
  }
  from <- rep(seq_along(neighbours), lengths(neighbours))
  edges <- data.frame(from = from, to = unlist(neighbours))
  labels <- attr(neighbours, "region.id")
  list(
    links = edges[edges$to > 0, ], labels = if (!counts_from(labels, 1)) labels,
    count = length(neighbours)
  )
}

map_graph <- function(map, nodes, normalized, coordinates) {
  map <- as_sf(map)
  need("spdep", "A map")
  nodes <- feature_labels(map, nodes)
  shapes <- sf::st_geometry(map)
  is_reordered <- !is.null(nodes) && setequal(nodes, feature_labels(map))
  labels <- if (is_reordered) feature_labels(map)
  refuse_empty(shapes, if (is_reordered) labels else nodes, "`x`")
  if (!all(sf::st_is(shapes, c("POLYGON", "MULTIPOLYGON")))) {
    fail("`x` must hold polygons. For points, use isw_knn(x).")
  }
  # Newer versions of spdep warn of islands too; the engine's warning names them.
  links <- neighbour_links(suppressWarnings(spdep::poly2nb(sf::st_set_crs(shapes, NA))))
  links$labels <- labels
  if (!is.null(coordinates)) return(linked_graph(links, nodes, normalized, coordinates))
  outlines <- lapply(shapes, outline)
  if (isTRUE(sf::st_is_longlat(shapes))) {
    shrink <- cos(mean(sf::st_bbox(shapes)[c("ymin", "ymax")]) * pi / 180)
    outlines <- lapply(outlines, function(ring) cbind(ring[, 1] * shrink, ring[, 2]))
  }
  centres <- unname(t(vapply(outlines, colMeans, numeric(2), na.rm = TRUE)))
  graph <- linked_graph(links, nodes, normalized, centres)
  graph$outlines <- if (is_reordered) outlines[match(nodes, labels)] else outlines
  graph
}

# The outer rings of a shape, each followed by a row of NA, as polygon() takes them.
outline <- function(shape) {
  parts <- if (inherits(shape, "MULTIPOLYGON")) unclass(shape) else list(shape)
  do.call(rbind, lapply(parts, function(rings) rbind(rings[[1]][, 1:2], NA)))
}
