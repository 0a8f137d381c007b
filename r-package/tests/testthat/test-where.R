set.seed(3)
arm <- rep(c("low", "high"), 20)
age <- rnorm(40)
hours <- matrix(rpois(40 * 24, 30 + 4 * outer(age, 1:24 == 18)), 40)
hours[arm == "high", 7:8] <- hours[arm == "high", 7:8] + rpois(40, 15)
shares <- prop.table(hours, 1)
result <- isw_test(hours ~ arm, domain = isw_circle(24))

test_that("regions are in the user's terms, with the difference of a t-test", {
  regions <- isw_regions(result)
  expect_named(regions, c(
    "contrast", "where", "points", "difference", "low", "high", "p.adjusted", "low_adjusted",
    "high_adjusted"
  ))
  expect_equal(regions$where[1], "06:00 to 08:00")
  expect_equal(regions$points[[1]], c(6.5, 7.5))
  expect_equal(regions$difference[1], -unname(diff(t.test(rowSums(shares[, 7:8]) ~ arm)$estimate)))
  expect_output(print(regions), "high - low +06:00 to 08:00 +2 ")
  none <- isw_regions(isw_test(hours, groups = rep(1:2, each = 20)), level = 0.001)
  expect_equal(dim(none), c(0, 9))
  expect_output(print(none), "No region")
})

test_that("a region's points are node labels, or rows of coordinates", {
  colnames(hours) <- sprintf("%04d", 1:24)
  path <- isw_graph(data.frame(from = colnames(hours)[-1], to = colnames(hours)[-24]))
  on_graph <- isw_regions(isw_test(hours, groups = arm, domain = path))
  expect_equal(on_graph$points[[1]], c("0007", "0008"))
  on_torus <- isw_test(array(hours, c(40, 6, 4)), groups = arm, domain = isw_torus(6, 4))
  expect_equal(isw_regions(on_torus)$points[[1]], data.frame(x1 = c(0.5, 1.5), x2 = 1.5))
})

test_that("bands and estimates are those of a direct calculation", {
  bands <- isw_bands(result)
  expect_equal(bands$mean_low, colMeans(shares[arm == "low", ]))
  expect_equal(bands$difference, bands$mean_high - bands$mean_low)
  expect_equal(which(bands$low > 0), 7:8)
  estimates <- isw_estimates(isw_test(hours ~ arm, domain = isw_interval(0, 24)))
  for (quantity in c("mean", "total")) {
    values <- if (quantity == "mean") shares %*% (1:24 - 0.5) else rowSums(hours)
    found <- unlist(estimates[quantity, c("low", "high")], use.names = FALSE)
    expect_equal(found, c(t.test(values ~ arm)$conf.int))
  }
  expect_output(print(estimates), "lower quartile +high - low")
  expect_refusal(isw_bands(isw_test(isw_embed(hours), groups = arm)), "windows = TRUE")
  kept <- isw_test(isw_embed(hours, isw_circle(24), windows = TRUE), groups = arm)
  expect_equal(isw_bands(kept), bands)
})

test_that("a regression's coefficients are lm's, and its terms have regions", {
  fit <- isw_regress(hours, ~ arm + age, domain = isw_circle(24))
  expect_equal(unname(coef(fit)), unname(t(coef(lm(shares ~ arm + age))[-1, ])))
  expect_equal(colnames(coef(fit)), c("arm: low - high", "age"))
  term <- isw_term(fit, "age")
  expect_equal(isw_regions(term)$where[1], "17:00 to 18:00")
  expect_output(print(term), "term: +age")
  expect_output(print(summary(fit)), "other terms leave.*Regions of arm.*Regions of age")
  expect_equal(summary(term)$table$explained, isw_effect_size(term)["explained", "estimate"])
  expect_null(summary(isw_regress(isw_embed(hours), ~age))$regions)
  expect_refusal(isw_term(fit, "sex"), '"arm", "age"')
  released <- readRDS(test_path("release-0.1.0.rds"))$objects$regress
  expect_refusal(isw_term(released, "site"), "Call isw_regress\\(\\) again")
})

test_that("the effect size says what is explained", {
  expect_output(print(isw_effect_size(result)), "variation between units")
  clustered <- isw_test(hours, groups = arm, cluster = rep(1:10, 4))
  expect_output(print(isw_effect_size(clustered)), "between the clusters'")
})
