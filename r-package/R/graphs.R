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
#' @param nodes The nodes' labels, where `x` lacks them. For edges, all the nodes in the order
#'   wanted, including any without edges. For polygons, it may be the name of a column.
#' @param weight For edges, the column with the strength of the links, if not called "weight".
#' @param normalized Whether to use the random-walk Laplacian.
#' @param coordinates A matrix that says where plots draw each node.
#' @param points A matrix with a point in each row. Its row names label the nodes.
#' @param k Each point is joined to its `k` nearest, and to any that tie with the last of them.
#' @return An `isw_domain`.
#' @examples
#' isw_graph(data.frame(from = c("a", "b", "c"), to = c("b", "c", "d")))
#' isw_knn(cbind(state.center$x, state.center$y), k = 5, nodes = state.abb)
#' @export
isw_graph <- function(x, nodes = NULL, weight = NULL, normalized = FALSE, coordinates = NULL) {
  if (inherits(x, "SpatialPolygons")) {
    need("sf", "A map")
    x <- sf::st_as_sf(x)
  }
  if (inherits(x, c("sf", "sfc"))) return(map_graph(x, nodes, normalized))
  if (inherits(x, c("igraph", "nb"))) {
    links <- if (inherits(x, "igraph")) igraph_links(x) else neighbour_links(x)
    nodes <- node_labels(if (is.null(nodes)) links$labels else nodes, links$count)
    x <- links$edges
    if (!inherits(nodes, "isw_positions")) x[1:2] <- lapply(x[1:2], function(end) nodes[end])
  } else if (is_adjacency(x)) {
    return(adjacency_graph(x, nodes, normalized = normalized, coordinates = coordinates))
  }
  new_domain(
    "edges",
    edges = x, nodes = nodes, weight = weight, normalized = normalized, coordinates = coordinates
  )
}

#' @rdname isw_graph
#' @export
isw_knn <- function(points, k = 8, nodes = NULL, normalized = FALSE) {
  new_domain("knn", points = points, k = k, nodes = nodes, normalized = normalized)
}

is_adjacency <- function(x) {
  if (length(dim(x)) != 2) fail("`x` must be a matrix, a data frame of edges, or a graph or map.")
  if (is.data.frame(x)) {
    return(nrow(x) == ncol(x) && (ncol(x) > 3 || identical(rownames(x), names(x))))
  }
  !is.character(x) && (nrow(x) == ncol(x) || ncol(x) > 3)
}

adjacency_graph <- function(x, nodes, ...) {
  if (methods::is(x, "sparseMatrix")) {
    if (!is.null(rownames(x)) && setequal(rownames(x), colnames(x))) x <- x[, rownames(x)]
    if (is.null(nodes)) nodes <- if (is.null(rownames(x))) colnames(x) else rownames(x)
    dimnames(x) <- list(NULL, NULL)
  }
  new_domain("graph", adjacency = x, nodes = nodes, ...)
}

# Nodes that are only numbered 1, 2, ... have no labels, and columns then go by position.
node_labels <- function(labels, count) {
  if (is.null(labels) || identical(as.character(labels), as.character(seq_len(count)))) {
    return(structure(count, class = "isw_positions"))
  }
  if (length(labels) != count) fail("`nodes` needs a label for each of ", count, " nodes.")
  unname(labels)
}

igraph_links <- function(graph) {
  need("igraph", "An igraph")
  ends <- igraph::as_edgelist(graph, names = FALSE)
  edges <- data.frame(from = ends[, 1], to = ends[, 2])
  edges$weight <- igraph::edge_attr(graph, "weight")
  list(edges = edges, labels = igraph::vertex_attr(graph, "name"), count = igraph::vcount(graph))
}

neighbour_links <- function(neighbours) {
  if (inherits(neighbours, "listw")) {
    fail("`x` is a list of spatial weights. Give its `neighbours`, or a symmetric matrix.")
  }
  from <- rep(seq_along(neighbours), lengths(neighbours))
  edges <- data.frame(from = from, to = unlist(neighbours))
  list(
    edges = edges[edges$to > 0, ], labels = attr(neighbours, "region.id"),
    count = length(neighbours)
  )
}

map_graph <- function(map, nodes, normalized) {
  need("sf", "A map")
  need("spdep", "A map")
  if (is.character(nodes) && length(nodes) == 1) {
    if (!nodes %in% names(map)) fail("`nodes` names no column of `x`: '", nodes, "'.")
    nodes <- map[[nodes]]
  } else if (is.null(nodes) && is.character(attr(map, "row.names"))) {
    nodes <- row.names(map)
  }
  shapes <- sf::st_geometry(map)
  if (!all(sf::st_is(shapes, c("POLYGON", "MULTIPOLYGON")))) {
    fail("`x` must hold polygons. For points, use isw_knn(sf::st_coordinates(x)).")
  }
  outlines <- lapply(shapes, outline)
  if (isTRUE(sf::st_is_longlat(shapes))) {
    shrink <- cos(mean(sf::st_bbox(shapes)[c("ymin", "ymax")]) * pi / 180)
    outlines <- lapply(outlines, function(ring) cbind(ring[, 1] * shrink, ring[, 2]))
  }
  # Newer versions of spdep warn of islands too; the engine's warning names them.
  neighbours <- suppressWarnings(spdep::poly2nb(sf::st_set_crs(shapes, NA)))
  centres <- unname(t(vapply(outlines, colMeans, numeric(2), na.rm = TRUE)))
  graph <- isw_graph(neighbours, nodes, normalized = normalized, coordinates = centres)
  graph$outlines <- outlines
  graph
}

# The outer rings of a shape, each followed by a row of NA, as polygon() takes them.
outline <- function(shape) {
  parts <- if (inherits(shape, "MULTIPOLYGON")) unclass(shape) else list(shape)
  do.call(rbind, lapply(parts, function(rings) rbind(rings[[1]][, 1:2], NA)))
}
