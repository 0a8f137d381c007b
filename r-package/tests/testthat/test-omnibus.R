data(throat.otu.tab, throat.tree, throat.meta, package = "GUniFrac", envir = environment())
throats <- isw_histograms(throat.otu.tab, isw_tree(throat.tree))
people <- transform(throat.meta, batch = rep(c("a", "b", "c"), c(10, 20, 30)))

test_that("the omnibus test prints plainly, and keeps the rest for summary()", {
  result <- isw_test(throats, groups = people$SmokingStatus, method = "omnibus", n_resamples = 999)
  expect_lt(result$p.value, 0.02)
  expect_output(print(result), "permuted:  the groups, among 60 units")
  expect_match(result$evidence, "(share|root|log) scale")
  expect_false(any(grepl("order statistics", capture.output(print(result)))))
  expect_output(print(summary(result)), "order statistics")
})

test_that("a regression prints plainly too, with its notes under the table", {
  fit <- isw_regress(throats, ~SmokingStatus, people, method = "omnibus", n_resamples = 19)
  expect_output(print(fit), "permuted:")
  fit$table$note <- "A long note."
  expect_output(print(fit), "Note: SmokingStatus: A long note.", fixed = TRUE)
})

test_that("blocks are taken as a vector, in a formula and in a regression", {
  test <- function(...) isw_test(..., method = "omnibus", n_resamples = 199)
  by_vector <- test(throats, groups = people$SmokingStatus, blocks = people$batch)
  expect_output(print(by_vector), "within their 3 blocks")
  in_formula <- test(throat.otu.tab ~ SmokingStatus, people,
    blocks = batch, domain = isw_tree(throat.tree)
  )
  expect_equal(in_formula$p.value, by_vector$p.value)
  expect_equal(
    isw_regress(throats, ~SmokingStatus, people, blocks = "batch")$table$p.value,
    isw_regress(throats, ~ SmokingStatus + batch, people)$table$p.value[1]
  )
  share <- throat.otu.tab[["3954"]] / rowSums(throat.otu.tab)
  difference <- isw_difference(by_vector)
  expect_equal(
    difference$difference[difference[[2]] == "3954"],
    -unname(stats::coef(stats::lm(share ~ SmokingStatus + batch, people))[2])
  )
})

test_that("a reference gives one column of p-values", {
  batch <- factor(people$batch)
  result <- isw_pairwise(throats, batch, reference = batch[15], adjust = "none")
  expect_equal(dimnames(result$p.value), list(c("a", "c"), "b"))
  expect_equal(result$table$p.value, isw_pairwise(throats, batch)$table$p.value[c(1, 3)])
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result), result)
})

test_that("a function that cannot allow for a design says why", {
  smokes <- people$SmokingStatus
  expect_error(isw_power(throats, groups = smokes, time = 1:60), "lose their order")
  expect_error(isw_dispersion(throats, groups = smokes, blocks = people$batch), "count as spread")
})
