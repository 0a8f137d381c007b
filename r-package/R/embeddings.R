#' Turn each unit into a vector
#'
#' A few quantile-like numbers on each slice. Every test takes the embedding in place of the data,
#' so that it need be computed only once.
#'
#' @param x A [collection][isw_histograms], or a table with a unit in each row.
#' @param domain For a bare table. By default its columns are equal bins of an interval.
#' @param n_slices By default 10 on an interval or circle and 20 elsewhere, or as many as the
#'   support can tell apart. It is rounded up to a whole eigenspace.
#' @param n_quantiles The numbers per slice, m.
#' @param embedding `"order"` gives the expected k-th smallest of m draws from the unit, which for
#'   counts is unbiased whatever the number of events. `"quantile"` gives the paper's quantiles at
#'   k / (m + 1), whose bias depends on that number.
#' @param kernel The weight of each slice: `"biharmonic"` (1 / eigenvalue^2), `isw_heat(t)`
#'   (exp(-t eigenvalue)), or a function of the eigenvalue. It matters to distances, T and effect
#'   sizes, but not to the harmonic test.
#' @param levels Other levels for the quantile embedding.
#' @param too_few `"drop"` drops and reports units that are empty or have fewer than m events.
#' @param ... For a bare table, `support`, `kind`, `totals`, `exposure` and `nan_policy` as in
#'   [isw_histograms()].
#' @param windows Also keep each unit's masses bin by bin, which `method = "omnibus"` needs. Events
#'   that seldom share a point are put in 1,024 bins.
#' @param t The heat kernel's time, in units of length squared.
#' @return An `isw_embedding`. `as.matrix()` gives a row for each unit, slice by slice.
#' @examples
#' counts <- matrix(rpois(240, 10), nrow = 20)
#' embedding <- isw_embed(counts, isw_circle(24), n_slices = 4, kernel = isw_heat(2))
#' embedding
#' dim(as.matrix(embedding))
#' @export
isw_embed <- function(x, domain = NULL, n_slices = NULL, n_quantiles = 5, embedding = "order",
                      kernel = "biharmonic", levels = NULL, too_few = "raise", ...,
                      windows = FALSE) {
  arguments <- arguments_of(
    x = x, domain = domain, n_slices = n_slices, n_quantiles = n_quantiles, embedding = embedding,
    kernel = kernel, levels = levels, too_few = too_few, windows = windows, dots = list(...)
  )
  about <- call_engine("embed", arguments)
  domain <- domain_of(arguments$x, arguments$domain)
  if (is.null(domain)) domain <- do.call(isw_interval, about$interval)
  new_embedding(about, domain, conventions_of(x, list(...)[["support"]]))
}

new_embedding <- function(about, domain, conventions) {
  rownames(about$vectors) <- about$units
  object <- recipe("embedding", list(domain = domain, state = about$state), "isw_embedding")
  if (length(conventions)) object$conventions <- conventions
  checked(object, about[setdiff(names(about), c("state", "interval"))])
}

#' @export
as.matrix.isw_embedding <- function(x, ...) {
  x$vectors
}

#' @rdname isw_embed
#' @export
isw_heat <- function(t) {
  checked(recipe("heat", list(t = t), "isw_kernel"))
}

#' Distances between units
#'
#' The square of the intrinsic sliced Wasserstein distance is the sum over slices of the kernel
#' times the squared 2-Wasserstein distance on that slice. It is exact: no quantile grid is used.
#'
#' @inheritParams isw_embed
#' @param y Other units, to which to measure from those of `x`.
#' @param metric `"isw"`, or `"mmd"` for the spectral MMD, which compares only the slices' means.
#' @return A [dist]; or with `y`, a matrix.
#' @examples
#' counts <- matrix(rpois(120, 10), nrow = 10)
#' plot(hclust(isw_distance(counts, domain = isw_circle(24))))
#' @export
isw_distance <- function(x, y = NULL, domain = NULL, n_slices = NULL, kernel = "biharmonic",
                         metric = "isw", ...) {
  found <- call_engine("distance", arguments_of(
    x = x, y = y, domain = domain, n_slices = n_slices, kernel = kernel, metric = metric,
    dots = list(...)
  ))
  distances <- structure(found$matrix, dimnames = rep_len(found$labels, 2))
  if (!is.null(y)) return(distances)
  structure(stats::as.dist(distances), method = metric, call = match.call())
}
