# The rivals of rivals_skewed.py. `counts` has a unit in each row, and no column that is all zero.

distances <- list(
  "Bray-Curtis" = \(counts) vegan::vegdist(proportions(counts, 1), "bray"),
  Jaccard = \(counts) vegan::vegdist(counts, "jaccard", binary = TRUE),
  Aitchison = \(counts) vegan::vegdist(counts, "aitchison", pseudocount = 1)
)

# GUniFrac takes a root with three branches for no root. Splitting it adds a branch of length 0.
rooted_tree <- function(newick) ape::multi2di(ape::read.tree(text = newick), random = FALSE)

throat_newick <- function() {
  found <- new.env()
  utils::data("throat.tree", package = "GUniFrac", envir = found)
  ape::write.tree(found$throat.tree)
}

# The weighted distance, and then the unweighted one.
unifrac <- function(counts, tips, tree) {
  colnames(counts) <- tips
  found <- GUniFrac::GUniFrac(counts, ape::keep.tip(tree, tips), alpha = 1)$unifracs
  lapply(c("d_1", "d_UW"), \(kind) stats::as.dist(found[, , kind]))
}

permanova <- function(distance, group, resamples, seed) {
  set.seed(seed)
  # Drawing the permutations here is several times faster than leaving it to vegan.
  orders <- t(replicate(resamples, sample.int(length(group))))
  units <- data.frame(group = factor(group))
  vegan::adonis2(distance ~ group, units, permutations = orders)[1, "Pr(>F)"]
}

# LDM imports the whole of matrixStats.
read_ldm <- function(path) {
  code <- new.env(parent = asNamespace("matrixStats"))
  sys.source(path, code)
  code$ldm
}

three_scales <- function(ldm, counts, group, resamples, seed) {
  # Compiling a function as long as `ldm` takes more time than it saves.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  units <- data.frame(group = factor(group))
  units$counts <- counts
  ldm(
    counts ~ group,
    data = units, test.omni3 = TRUE, n.perm.max = resamples, seed = seed,
    n.cores = 1, verbose = FALSE
  )$p.global.omni3
}
