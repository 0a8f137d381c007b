# The rivals of local.py. `counts` has a unit in each row. Each gives a q-value for every column.

edger <- function(counts, group, seed) {
  design <- stats::model.matrix(~group)
  table <- edgeR::calcNormFactors(edgeR::DGEList(t(counts)), method = "TMMwsp")
  fit <- edgeR::glmQLFit(edgeR::estimateDisp(table, design), design)
  stats::p.adjust(edgeR::glmQLFTest(fit)$table$PValue, "BH")
}

zicoseq <- function(counts, group, seed) {
  set.seed(seed)
  dimnames(counts) <- list(seq_len(nrow(counts)), seq_len(ncol(counts)))
  units <- data.frame(group = factor(group))
  utils::capture.output(
    found <- GUniFrac::ZicoSeq(units, t(counts), "group", prev.filter = 0.1, verbose = FALSE)
  )
  unname(found$p.adj.fdr[colnames(counts)])
}
