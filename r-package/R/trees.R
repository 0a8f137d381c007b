#' Trees and categories
#'
#' `isw_tree()` is a tree with its mass at the tips, such as a phylogeny with a count for each
#' species. A table needs a column for each tip and no others. Two tips are as near as the path
#' between them is short, and regions are made of clades.
#'
#' `isw_categories()` is for bins of which no two are nearer to each other than any other two.
#' Neither the order of a table's columns nor their names then matter.
#'
#' @param tree An ape `phylo`, an [hclust], a [dendrogram], Newick or Nexus text, or the path of
#'   such a file. Without any branch lengths, each is 1.
#' @param labels The categories, each once.
#' @return An `isw_domain`.
#' @examples
#' isw_tree("((human:6,chimp:6):2,gorilla:8);")
#' isw_tree(hclust(eurodist, "average"))
#' isw_categories(c("bus", "car", "on foot"))
#' @export
isw_tree <- function(tree) {
  if (inherits(tree, "phyloseq")) tree <- phyloseq::phy_tree(tree)
  if (inherits(tree, "dendrogram")) tree <- stats::as.hclust(tree)
  if (inherits(tree, "hclust")) return(do.call(new_domain, c("branches", merged_branches(tree))))
  if (inherits(tree, "phylo")) return(do.call(new_domain, c("branches", phylo_branches(tree))))
  if (!is.character(tree) || !length(tree) || anyNA(tree)) {
    fail("`tree` must be one phylo, an hclust, Newick text, or the path of such a file.")
  }
  newick_tree(tree)
}

# A file's contents are kept, so that a saved tree opens where the file is not.
newick_tree <- function(tree) {
  if (length(tree) == 1 && nchar(tree, "bytes") < 1000 && utils::file_test("-f", tree)) {
    contents <- structure(readBin(tree, "raw", file.size(tree) + 1), class = "isw_bytes")
    if (!length(contents)) fail("The file of `tree` is empty.")
    return(new_domain("newick", contents = contents))
  }
  if (!any(grepl("(", tree, fixed = TRUE))) fail("`tree` is neither Newick text nor a file.")
  new_domain("newick", contents = paste(tree, collapse = "\n"))
}

# Each node's parent, or 0 for the root, and the length above it. The tips come first.
phylo_branches <- function(tree) {
  parents <- integer(length(tree$tip.label) + tree$Nnode)
  lengths <- rep(NA_real_, length(parents))
  parents[tree$edge[, 2]] <- tree$edge[, 1]
  if (!is.null(tree$edge.length)) lengths[tree$edge[, 2]] <- tree$edge.length
  list(parents = parents, lengths = lengths, n_tips = length(tree$tip.label), tips = tree$tip.label)
}

merged_branches <- function(tree) {
  n_tips <- nrow(tree$merge) + 1
  parents <- integer(2 * n_tips - 1)
  parents[c(ifelse(tree$merge < 0, -tree$merge, n_tips + tree$merge))] <- n_tips + row(tree$merge)
  heights <- c(numeric(n_tips), tree$height)
  list(
    parents = as.integer(parents), lengths = c(NA, heights)[parents + 1] - heights, n_tips = n_tips,
    tips = unname(tree$labels)
  )
}

#' @rdname isw_tree
#' @export
isw_categories <- function(labels) {
  if (length(labels) < 2) fail("`labels` must name two categories or more.")
  new_domain("categories", labels = unname(as_labels(labels, "`labels`")))
}
