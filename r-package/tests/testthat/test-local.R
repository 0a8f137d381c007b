set.seed(1)
arm <- rep(c("case", "control"), each = 15)
tips <- c(strrep("ACGT", 20), letters[2:6])
counts <- matrix(rpois(180, 50 * (1 + outer(arm == "case", 1:6 <= 2))), 30)
colnames(counts) <- tips
tree <- isw_tree(sprintf("((%s:1,b:1):1,(c:1,d:1):1,(e:1,f:1):1);", tips[1]))
taxonomy <- cbind(Family = rep(c("One", "Two", "Three"), each = 2), Genus = LETTERS[1:6])
rownames(taxonomy) <- tips
result <- isw_test(counts, groups = arm, domain = tree)

test_that("local tests agree with t.test, and keep long ids whole", {
  shares <- prop.table(counts, 1)[, "c"]
  table <- isw_local_tests(result, labels = taxonomy[6:1, ])
  expect_equal(table$estimate[3], -unname(diff(t.test(shares ~ arm)$estimate)))
  expect_equal(table$where, tips)
  expect_equal(table$label, LETTERS[1:6])
  expect_output(print(table), "ACGTACGT...ACGTACGT .*case minus control")
})

test_that("clades are named and drawn", {
  regions <- isw_regions(result, control = "fdr", scale = "log", labels = taxonomy)
  expect_true("One, 2 tips" %in% regions$where)
  term <- isw_term(isw_regress(counts, ~arm, data.frame(arm), tree), "arm")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (what in c("volcano", "forest", "tree")) {
    expect_silent(plot(result, what, labels = taxonomy))
    expect_silent(plot(term, what))
    expect_silent(print(ggplot2::autoplot(result, what)))
  }
})

test_that("influence is the test without each unit", {
  without <- isw_test(counts[-4, ], groups = arm[-4], domain = tree)
  expect_equal(isw_influence(result)$distance[4], isw_effect_size(without)["distance", "estimate"])
})

test_that("scores come in the order of the rows", {
  donor <- rep(1:30, each = 40)
  is_active <- runif(1200) < ifelse(donor <= 15, 0.6, 0.2)
  cells <- cbind(a = rnorm(1200) + 9 * is_active, b = rnorm(1200))
  scores <- isw_row_scores(isw_test(isw_clouds(cells, unit = donor), groups = arm))
  expect_equal(scores$estimate > 0, is_active)
})
