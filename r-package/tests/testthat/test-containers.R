# The real phyloseq, SingleCellExperiment and Seurat objects, beside the same data in plain form.
set.seed(4)
tree <- ape::rtree(30)
samples <- data.frame(arm = gl(2, 10), batch = rep(1:2, 10), row.names = sprintf("s%02d", 1:20))
reads <- matrix(rpois(600, 20), 20, dimnames = list(rownames(samples), sort(tree$tip.label)))
reads[1:10, "t1"] <- reads[1:10, "t1"] + 40
taxonomy <- cbind(Phylum = "Firmicutes", Genus = paste0("g", seq_len(30)))
rownames(taxonomy) <- colnames(reads)

test_that("a phyloseq object brings its tree, its samples and its taxonomy", {
  skip_if_not_installed("phyloseq")
  physeq <- phyloseq::phyloseq(
    phyloseq::otu_table(t(reads), taxa_are_rows = TRUE), phyloseq::sample_data(samples[20:1, ]),
    phyloseq::tax_table(taxonomy), tree
  )
  plain <- isw_test(reads, groups = samples$arm, blocks = samples$batch, domain = isw_tree(tree))
  result <- isw_test(physeq, groups = "arm", blocks = ~batch)
  expect_p(result, plain)
  expect_p(isw_test(physeq ~ arm, blocks = batch), plain)
  expect_p(isw_test(isw_embed(physeq), groups = arm, blocks = batch), plain)
  described <- phyloseq::sample_data(physeq)
  expect_p(isw_test(reads ~ arm, described, blocks = batch, domain = tree), plain)
  expect_equal(isw_regress(physeq, ~ arm + factor(batch))$table$p.value[1], plain$p.value)
  from_parts <- isw_distance(phyloseq::otu_table(physeq), domain = physeq)
  expect_equal(c(from_parts), c(isw_distance(reads, domain = tree)))
  expect_equal(isw_local_tests(result)$label, unname(taxonomy[tree$tip.label, "Genus"]))
  shares <- phyloseq::transform_sample_counts(physeq, prop.table)
  expect_p(isw_test(shares, groups = arm, blocks = batch, totals = rowSums(reads)), plain)

  physeq@phy_tree <- NULL
  loose <- isw_test(reads, groups = samples$arm, domain = isw_categories(colnames(reads)))
  expect_p(isw_test(physeq, groups = arm), loose)
})

test_that("many taxa without a tree or a taxonomy are lined up by their abundance", {
  skip_if_not_installed("phyloseq")
  many <- matrix(rpois(20 * 2100, 2), 20, dimnames = list(rownames(samples), paste0("t", 1:2100)))
  many[1:10, "t7"] <- many[1:10, "t7"] + 40
  of_columns <- function(columns) {
    table <- phyloseq::otu_table(many[, columns], taxa_are_rows = FALSE)
    expect_warning(result <- isw_test(table, groups = samples$arm), "no tree and no taxonomy")
    result
  }
  result <- of_columns(1:2100)
  expect_p(of_columns(2100:1), result)
  taxa <- isw_local_tests(result)
  expect_equal(taxa$where[which.min(taxa$p.value)], "t7")
})

test_that("a taxonomy stands for a tree", {
  ranks <- data.frame(a = c("x", "x", "x", "y"), b = c("p", "p", NA, "p"), row.names = letters[1:4])
  newick <- isw_tree("(((a:1,b:1):1,(c:1):1):1,((d:1):1):1);")
  expect_equal(isw_spectrum(tree_of_ranks(ranks))$eigenvalues, isw_spectrum(newick)$eigenvalues)
})

cells <- paste0("c", 1:800)
about <- data.frame(donor = rep(1:10, each = 80), ill = rep(c(TRUE, FALSE), each = 400))
rownames(about) <- cells
genes <- matrix(rnorm(4800, 5), 6, dimnames = list(paste0("g", 1:6), cells))
pca <- matrix(rnorm(3200), 800, dimnames = list(cells, paste0("PC_", 1:4)))
harmony <- matrix(rnorm(3200), 800, dimnames = list(cells, paste0("harmony_", 1:4)))
of_cells <- function(points, ...) isw_test(isw_clouds(points, "donor", ...), groups = "ill")
of_matrix <- function(points) isw_test(isw_clouds(points, about$donor), groups = 1:10 <= 5)

test_that("a SingleCellExperiment gives its components, assays and features", {
  skip_if_not_installed("SingleCellExperiment")
  sce <- SingleCellExperiment::SingleCellExperiment(
    list(counts = round(genes), logcounts = Matrix::Matrix(genes, sparse = TRUE)), colData = about
  )
  expect_p(of_cells(sce), of_matrix(t(genes)))
  SingleCellExperiment::reducedDims(sce) <- list(PCA = pca, UMAP = harmony[, 1:2])
  expect_p(of_cells(sce), of_matrix(pca))
  expect_p(of_cells(sce, at = c("g2", "g5")), of_matrix(t(genes[c(2, 5), ])))
  expect_output(print(isw_clouds(sce, donor)), "the reduction 'PCA'")
  expect_equal(rownames(isw_row_scores(of_cells(sce))), cells)
  expect_refusal(of_cells(sce, at = "tsne"), "names no reduction")
  expect_refusal(isw_test(sce, groups = "ill"), "isw_clouds")
  SingleCellExperiment::reducedDims(sce)$HARMONY <- harmony # nolint: object_name_linter.
  expect_told(of_cells(sce), "also has 'HARMONY'", of_matrix(pca))
})

test_that("a Seurat object's own choice is followed", {
  skip_if_not_installed("SeuratObject")
  object <- SeuratObject::CreateSeuratObject(round(genes), meta.data = about)
  object[["pca"]] <- SeuratObject::CreateDimReducObject(pca, assay = "RNA", key = "PC_")
  expect_p(of_cells(object), of_matrix(pca))
  reduction <- SeuratObject::CreateDimReducObject(harmony, assay = "RNA", key = "harmony_")
  object[["harmony"]] <- reduction
  object@commands$FindNeighbors.RNA.harmony <- methods::new(
    methods::getClass("SeuratCommand", where = asNamespace("SeuratObject")),
    time.stamp = Sys.time(), params = list(reduction = "harmony", dims = 1:3)
  )
  expect_p(of_cells(object), of_matrix(harmony[, 1:3]))
  expect_p(of_cells(object, at = "pca"), of_matrix(pca))
})

test_that("QIIME's row of types is read", {
  meta <- data.frame(ph = c("numeric", 5 + 1:20 %% 4), row.names = c("#q2:types", rownames(reads)))
  expect_equal(isw_regress(reads, ~ph, meta, domain = tree)$table$df, 1)
})
