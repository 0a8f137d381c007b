#' Intrinsic sliced Wasserstein test
#'
#' Tests whether groups of distributions have the same centroid: whether every coordinate of the
#' [embedding][isw_embed] has the same mean in every group. The groups may differ in size, in
#' spread, and in events per unit. Only a unit's shape counts, and not its total.
#'
#' @param x,y Two groups of units; or all the units in `x`. Each is a
#'   [collection][isw_histograms], an [embedding][isw_embed], a table with a unit in each row, or a
#'   phyloseq object.
#' @param groups Each unit's group, of two or more: a vector in unit order, a vector named by unit,
#'   or a column, as `"arm"`, `arm` or `~arm`.
#' @param group.label The groups where `x` has a unit in each *column*, as fdANOVA takes it. Its
#'   names are matched to those of the columns.
#' @param domain For bare tables. By default their bins are equal parts of an interval.
#' @param paired `TRUE` pairs the units of `x` and `y`: by name if they share row names, and else by
#'   row. With `groups`, give each unit's pair, like `cluster`. The omnibus test also takes
#'   broken pairs.
#' @param cluster Which units are not independent, such as the days of one person, given like
#'   `groups`; or as several columns, by their names or in a data frame, which together make one
#'   label. A cluster may lie in one group or span several. With `time`, clusters are series side by
#'   side.
#' @param time Each unit's date, timestamp or number, given like `groups`, for units that follow
#'   each other, such as days. The test then allows for dependence between units that are close in
#'   time. There may be gaps, and several units at one time.
#' @param sampling_weights How many members of the population each unit stands for, given like
#'   `groups`. Give the primary sampling units as `cluster`. Units of weight 0 are dropped.
#' @param sampling_strata A survey's strata, given like `cluster`, each with two clusters or more.
#'   Cluster ids may start anew in each. To study a part of the population, give `subset()` of a
#'   survey design; or keep everyone, and give the others a weight of 0.
#' @param blocks Batches, sites or plates of any sizes, given like `cluster`. Units are compared
#'   only within them.
#' @param method Use `"omnibus"`. It sees broad and local differences, in shares and in their
#'   ratios, and permutes under any blocks and clusters. Its permutations have a fixed seed, so it
#'   gives the same answer twice; give `rng`, a whole number, for others. `"harmonic"`, the default,
#'   uses the slices alone: it is much quicker, resamples nothing, and needs only a plain embedding.
#'   `"adaptive"` adds windows of shares. `"bootstrap"` and `"asymptotic"` test T, the unbiased
#'   squared distance between the centroids. [set.seed()] governs the bootstrap.
#' @param calibrate `FALSE` gives the paper's procedure as published, which rejects too often
#'   where a group is small.
#' @param n_resamples For the bootstrap; and the most permutations, which stop once the answer
#'   is sure.
#' @param formula `counts ~ group`, where `counts` is a matrix or a data frame with a unit in each
#'   row.
#' @param data,subset,na.action As in [lm()], once the rows are [matched][isw-inputs] to the units.
#'   The arguments of the design, `totals` and `exposure` are also looked up in `data`. It may be a
#'   `survey::svydesign()`, which brings its weights, clusters and strata.
#' @param totals The number of events behind each row of proportions.
#' @param exposure How long each bin of each unit was observed: see [isw_histograms()].
#' @param ... The options of [isw_embed()]. `nan_policy = "omit"` drops and reports the units with
#'   a missing value.
#' @return An `htest` of class `isw_test`. It also has the groups' `sizes`, `how` the p-value was
#'   obtained, the `kind` of the masses, the units `dropped`, and `notes`; and from the omnibus
#'   and adaptive tests, which kind of `evidence` led. It keeps the data, for
#'   [summary()][isw_slices] and [plot()][plot.isw_test]. broom's `tidy()` and `glance()` work.
#' @inherit isw-package references
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' isw_test(days, groups = "weekend", time = "date", method = "omnibus")
#'
#' counts <- matrix(rpois(40 * 12, 10), nrow = 40)
#' arm <- gl(2, 20, labels = c("control", "treated"))
#' isw_test(counts ~ arm, domain = isw_circle(24))
#' isw_test(t(counts), group.label = arm)$p.value
#' isw_test(counts[1:20, ], counts[21:40, ], paired = TRUE)$p.value
#' @export
isw_test <- function(x, ...) {
  UseMethod("isw_test")
}

#' @rdname isw_test
#' @export
isw_test.default <- function(x, y = NULL, groups = NULL, group.label = NULL, domain = NULL,
                             paired = FALSE, cluster = NULL, method = "harmonic",
                             calibrate = TRUE, n_resamples = 9999, ..., time = NULL,
                             sampling_weights = NULL, blocks = NULL, sampling_strata = NULL) {
  name <- data_name(match.call())
  named <- with_column_names(columns_in(x))
  units <- units_in_rows(x, named$groups, group.label)
  named["groups"] <- list(units$groups)
  arguments <- arguments_of(
    x = units$x, y = y, domain = domain, method = method, calibrate = calibrate,
    n_resamples = n_resamples, rng = draw_seed(identical(method, "bootstrap")), dots = named
  )
  result <- new_htest(call_engine("test", arguments), name, "isw_test")
  result$arguments <- arguments
  result
}

#' @rdname isw_test
#' @export
isw_test.formula <- function(formula, data, subset, na.action, paired = FALSE, cluster = NULL,
                             ..., totals = NULL, time = NULL, sampling_weights = NULL,
                             exposure = NULL, blocks = NULL, sampling_strata = NULL) {
  if (missing(data)) data <- NULL
  if (missing(na.action)) na.action <- getOption("na.action", "na.fail")
  extras <- list(
    subset = if (!missing(subset)) substitute(subset), paired = substitute(paired),
    cluster = substitute(cluster), blocks = substitute(blocks), time = substitute(time),
    sampling_weights = substitute(sampling_weights), sampling_strata = substitute(sampling_strata),
    exposure = substitute(exposure)
  )
  options <- list(...)
  survey <- if (is_survey(data)) survey_parts(data, extras)
  if (!is.null(survey)) {
    data <- survey$data
    extras[names(survey$arguments)] <- survey$arguments
    options$sizes_of_strata <- survey$sizes
  }
  data <- as_data(data)
  is_in_data <- any(all.vars(substitute(totals)) %in% names(data))
  extras["totals"] <- list(if (is_in_data) substitute(totals) else totals)
  frame <- grouped_frame(formula, data, extras, na.action, !is.null(survey))
  if (!is.null(frame$microbiome)) {
    options$domain <- microbiome_domain(frame$microbiome, options[["domain"]])
  }
  design <- frame[setdiff(c("groups", names(extras)), "subset")]
  result <- do.call(isw_test.default, c(list(frame$response), design, options), quote = TRUE)
  result$data.name <- frame$name
  result$na.action <- frame$na.action
  if (length(result$na.action)) {
    rows <- names(result$na.action)
    result$dropped <- c(stats::setNames(rep("missing values", length(rows)), rows), result$dropped)
    note <- paste0(stats::naprint(result$na.action), ": ", toString(rows, width = 40), ".")
    result$notes <- c(note, result$notes)
  }
  result
}

#' Do the groups vary differently?
#'
#' Tests whether the groups vary equally about their own centroids. Units with fewer events vary
#' more by chance alone, so counted events are first discarded at random, under [set.seed()], until
#' the groups' totals match. Where that cannot be done, unequal totals bring a warning.
#'
#' @inheritParams isw_test
#' @return An `htest`. Its statistic is the largest variance over the smallest, and `spread` is
#'   each group's root mean squared distance from its centroid.
#' @examples
#' newark <- subset(isw_flights, origin == "EWR" & date < "2013-07-01")
#' days <- isw_events(newark, isw_circle(24), unit = "date", at = "hour")
#' isw_dispersion(days, groups = "weekend")
#' @export
isw_dispersion <- function(x, y = NULL, groups = NULL, domain = NULL, ..., paired = FALSE,
                           cluster = NULL) {
  named <- with_column_names(columns_in(x))
  arguments <- arguments_of(x = x, y = y, domain = domain, rng = draw_seed(), dots = named)
  found <- call_engine("dispersion", arguments)
  found$spread <- unlist(found$spread)
  new_htest(found, data_name(match.call()))
}

# fdANOVA has its units in columns.
units_in_rows <- function(x, groups, group.label) {
  if (is.null(group.label)) return(list(x = x, groups = groups))
  if (!is.null(groups)) fail("Give either `groups` or `group.label`, not both.")
  if (length(dim(x)) != 2) fail("With `group.label`, `x` must be a matrix. Say `groups =`.")
  could_be_by_label <- any(row_labels(group.label) %in% colnames(x))
  if (NROW(group.label) != ncol(x) && !could_be_by_label) {
    fail(
      "`group.label` has ", NROW(group.label), " values, but `x` has ", ncol(x), " columns, ",
      "one for each unit.", if (NROW(group.label) == nrow(x)) {
        " `x` seems to be the wrong way round: with units in rows, say `groups =`."
      }
    )
  }
  x <- as_numbers(x, "`x`")
  x <- if (isS4(x)) Matrix::t(x) else t(x)
  if (is_rows(group.label)) group.label <- unlist(group.label)
  if (is.matrix(group.label)) group.label <- drop(group.label)
  list(x = x, groups = in_unit_order(as_labels(group.label, "`group.label`"), x, "group.label"))
}

# The expressions that the user typed. Under do.call() they are whole objects, and stay unnamed.
data_name <- function(call) {
  typed <- function(name) {
    short <- is.language(call[[name]]) || (is.character(call[[name]]) && length(call[[name]]) == 1)
    if (short) paste(as.character(as.expression(call[[name]])), collapse = " ") else name
  }
  name <- paste(vapply(intersect(c("x", "y"), names(call)), typed, ""), collapse = " and ")
  paste(c(name, vapply(intersect(c("groups", "group.label"), names(call)), typed, "")),
    collapse = " by "
  )
}

new_htest <- function(found, name, class = NULL) {
  for (field in c("statistic", "parameter", "sizes", "facts", "dropped")) {
    found[field] <- list(unlist(found[[field]]))
  }
  found$details <- unlist(found$details)
  structure(c(found, data.name = name), class = c(class, "isw_htest", "htest"))
}

#' @export
print.isw_htest <- function(x, digits = getOption("digits"), ...) {
  shown <- function(value) format(unname(value), digits = max(1, digits - 3))
  print_head(x)
  # A test that names its evidence has a statistic that looks like a p-value, and is not one.
  if (is.null(x$evidence)) cat(names(x$statistic), " = ", shown(x$statistic), ", ", sep = "")
  cat("p-value = ", shown(x$p.value), "\n", sep = "")
  print_notes(x)
}

print_head <- function(x) {
  facts <- c(data = x$data.name, x$facts)
  cat("\n\t", x$method, "\n\n", sep = "")
  cat(paste0(formatC(paste0(names(facts), ":"), width = -11), facts, "\n"), sep = "")
}

print_notes <- function(x, notes = x$notes) {
  cat(strwrap(sprintf("Note: %s", notes), exdent = 2), "", sep = "\n")
  invisible(x)
}
