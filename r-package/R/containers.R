# The objects of phyloseq, SingleCellExperiment and Seurat, taken apart into plain ones.

is_microbiome <- function(x) {
  inherits(x, c("phyloseq", "otu_table"))
}

# Samples x taxa.
microbiome_table <- function(x) {
  need("phyloseq", "A phyloseq object")
  table <- phyloseq::otu_table(x)
  counts <- methods::as(table, "matrix")
  if (phyloseq::taxa_are_rows(table)) t(counts) else counts
}

sample_columns <- function(x) {
  if (inherits(x, "phyloseq")) as_data(phyloseq::sample_data(x, errorIfNULL = FALSE))
}

# Its tree, or else its taxa as categories. The taxonomy goes along, to name what is found.
microbiome_domain <- function(x, domain) {
  is_whole <- inherits(x, "phyloseq")
  tree <- if (is_whole) phyloseq::phy_tree(x, errorIfNULL = FALSE)
  taxonomy <- if (is_whole) phyloseq::tax_table(x, errorIfNULL = FALSE)
  if (!is.null(taxonomy)) taxonomy <- as_place_labels(taxonomy)
  domain <- as_domain(if (is.null(domain)) tree else domain)
  if (is.null(domain)) domain <- without_tree(x, taxonomy)
  if (inherits(domain, "isw_domain")) domain$labels <- taxonomy
  domain
}

most_categories <- 2000

without_tree <- function(x, taxonomy) {
  taxa <- phyloseq::taxa_names(x)
  if (length(taxa) <= most_categories) return(isw_categories(taxa))
  if (!is.null(taxonomy)) return(tree_of_ranks(taxonomy))
  caution(
    "There is no tree and no taxonomy, and ", format(length(taxa), big.mark = ","), " taxa are ",
    "too many for categories. So taxa count as neighbours if they are about equally abundant."
  )
  counts <- microbiome_table(x)
  abundance <- colSums(counts / rowSums(counts), na.rm = TRUE)
  ranked <- taxa[order(-signif(abundance, 9), taxa, method = "radix")]
  isw_graph(data.frame(from = ranked[-length(ranked)], to = ranked[-1]))
}

# Every rank is a branch of length 1. Taxa whose name at a rank is not known share that branch.
tree_of_ranks <- function(taxonomy) {
  n_tips <- nrow(taxonomy)
  parents <- integer(n_tips + 1)
  above <- rep(n_tips + 1L, n_tips)
  for (rank in taxonomy) {
    lineage <- paste(above, rank)
    is_first <- !duplicated(lineage)
    clade <- length(parents) + match(lineage, lineage[is_first])
    parents <- c(parents, above[is_first])
    above <- clade
  }
  parents[seq_len(n_tips)] <- above
  new_domain(
    "branches",
    parents = parents, lengths = rep(1, length(parents)), n_tips = n_tips, tips = rownames(taxonomy)
  )
}

as_domain <- function(domain) {
  is_tree <- inherits(domain, c("phylo", "phyloseq", "hclust", "dendrogram"))
  if (is_tree) isw_tree(domain) else domain
}

# What is known of the units, as a data frame if it is any kind of table.
as_data <- function(data) {
  if (inherits(data, "phyloseq")) return(sample_columns(data))
  if (inherits(data, "sample_data")) return(methods::as(data, "data.frame"))
  if (isS4(data) && methods::is(data, "DataFrame")) {
    return(plain_frame(as.list(data), rownames(data)))
  }
  if (is.data.frame(data)) as_declared(data) else data
}

# Row names may repeat, as barcodes do.
plain_frame <- function(columns, rows, count = length(rows)) {
  columns <- Filter(function(column) !isS4(column) || is.numeric(column), columns)
  if (length(columns)) count <- NROW(columns[[1]])
  structure(
    columns,
    names = as.character(names(columns)), class = "data.frame",
    row.names = if (is.null(rows)) .set_row_names(count) else rows
  )
}

# QIIME's metadata say in their second line which columns are numbers.
as_declared <- function(data) {
  if (!nrow(data) || !ncol(data)) return(data)
  first <- if (is.character(data[[1]]) || is.factor(data[[1]])) as.character(data[[1]][1])
  if (!"#q2:types" %in% c(rownames(data)[1], first)) return(data)
  is_number <- vapply(data[1, ], as.character, "") %in% "numeric"
  has_labels <- !is.null(row_labels(data))
  data <- droplevels(data[-1, , drop = FALSE])
  data[is_number] <- lapply(data[is_number], function(column) as.numeric(as.character(column)))
  if (!has_labels) rownames(data) <- NULL
  data
}

is_single_cell <- function(x) {
  isS4(x) && (inherits(x, "Seurat") || methods::is(x, "SingleCellExperiment"))
}

# The cells' metadata, their `reductions` and `assays` as functions that read them, and the
# reduction that the object's own neighbours were found in.
cell_parts <- function(x) {
  if (inherits(x, "Seurat")) return(seurat_parts(x))
  need("SingleCellExperiment", "A SingleCellExperiment")
  reductions <- SingleCellExperiment::reducedDimNames(x)
  assays <- SummarizedExperiment::assayNames(x)
  columns <- as.list(SummarizedExperiment::colData(x))
  list(
    about = plain_frame(columns, colnames(x), ncol(x)),
    reductions = sapply(reductions, \(name) \() SingleCellExperiment::reducedDim(x, name)),
    assays = sapply(assays[order(!assays %in% c("logcounts", "exprs"))], \(name) {
      \() SummarizedExperiment::assay(x, name)
    })
  )
}

seurat_parts <- function(x) {
  need("SeuratObject", "A Seurat object")
  runs <- x@commands[startsWith(as.character(names(x@commands)), "FindNeighbors")]
  used <- if (length(runs)) runs[[length(runs)]]@params
  assays <- union(SeuratObject::DefaultAssay(x), names(x@assays))
  list(
    about = x@meta.data, chosen = used$reduction,
    reductions = sapply(names(x@reductions), \(name) \() {
      components <- SeuratObject::Embeddings(x, name)
      has_chosen_dims <- identical(name, used$reduction) && length(used$dims)
      if (has_chosen_dims) components[, used$dims] else components
    }),
    assays = sapply(assays, \(name) \() SeuratObject::GetAssayData(x, assay = name))
  )
}

# Cells x measurements, with words that say which they are.
cell_measurements <- function(parts, at) {
  if (is.null(at)) at <- usual_measurements(parts)
  if (length(at) == 1 && at %in% names(parts$reductions)) {
    points <- as.matrix(parts$reductions[[at]]())
    return(list(points = points, source = paste0("the reduction '", at, "'"), names = NULL))
  }
  is_assay <- length(at) == 1 && at %in% names(parts$assays)
  assay <- if (is_assay) at else names(parts$assays)[1]
  values <- if (length(parts$assays)) parts$assays[[assay]]()
  if (!is_assay && !all(at %in% rownames(values))) {
    fail(
      "`at` names no reduction, assay or feature: ", first_few(setdiff(at, rownames(values))),
      ". The object has ", first_few(c(names(parts$reductions), names(parts$assays)), 10), "."
    )
  }
  if (!is_assay) values <- values[at, , drop = FALSE]
  points <- if (methods::is(values, "sparseMatrix")) Matrix::t(values) else t(as.matrix(values))
  source <- paste0(if (!is_assay) paste(first_few(at, 10), "of "), "the assay '", assay, "'")
  list(points = points, source = source, names = colnames(points))
}

usual_measurements <- function(parts) {
  known <- as.character(names(parts$reductions))
  if (isTRUE(parts$chosen %in% known)) return(parts$chosen)
  usual <- c(known[tolower(known) == "pca"], names(parts$assays), known)[1]
  if (is.na(usual)) fail("`points` has no reduction and no assay.")
  corrected <- known[grepl("harmony|scvi|mnn|corrected|integrated", tolower(known))]
  if (length(corrected <- setdiff(corrected[!grepl("umap", tolower(corrected))], usual))) {
    caution(
      "The measurements are '", usual, "', although the object also has ", first_few(corrected),
      ". Name the one that you mean as `at`."
    )
  }
  usual
}

cell_layout <- function(parts, layout) {
  known <- as.character(names(parts$reductions))
  if (is.null(layout)) layout <- utils::head(known[tolower(known) == "umap"], 1)
  if (!is.character(layout)) return(layout)
  if (!length(layout)) return(NULL)
  if (all(layout %in% names(parts$about))) return(unname(as.matrix(parts$about[layout])))
  if (!isTRUE(layout %in% known)) {
    fail("`layout` names no reduction. It has ", first_few(known), ".")
  }
  unname(as.matrix(parts$reductions[[layout]]())[, 1:2])
}
