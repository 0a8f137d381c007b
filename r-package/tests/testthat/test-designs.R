sites <- rep(c("north", "we'st \"end\"", "stop('é')"), 8)

test_that("pairwise tests are a pairwise.htest, adjusted as p.adjust does", {
  result <- isw_pairwise(counts, groups = sites, adjust = "BH")
  expect_s3_class(result, "pairwise.htest")
  expect_equal(result$table$p.adjusted, p.adjust(result$table$p.value, "BH"))
  last <- result$table[3, ]
  expect_equal(result$p.value[last$group2, last$group1], last$p.adjusted)
  pair <- sites != "north"
  expect_equal(last$p.value, isw_test(counts[pair, ], groups = sites[pair])$p.value)
  expect_equal(broom::tidy(result)$p.value, as.data.frame(result)$p.value)
  expect_output(print(result), "stop('é')", fixed = TRUE)
})

test_that("a stratum that cannot be tested is reported", {
  result <- isw_screen(rbind(counts, counts[1:3, ]), c(groups, "a", "a", "b"), rep(1:2, c(24, 3)))
  expect_equal(result$table$p.value, c(clean, NA))
  expect_match(result$table$note[2], "too small")
})

test_that("regression takes R's formulas", {
  data <- data.frame(site = sites, `odd age` = sin(1:24), arm = groups, check.names = FALSE)
  expect_equal(isw_regress(counts, ~arm, data)$table["arm", "p.value"], clean)
  expect_equal(
    isw_regress(counts, "0 + site", data)$table$p.value, isw_test(counts, groups = sites)$p.value
  )
  table <- isw_regress(counts, ~ site + poly(`odd age`, 2) * arm, data)$table
  expect_equal(table$df, c(2, 2, 1, 2))
  expect_equal(rownames(table)[1], "site")

  single <- vectors(counts, n_slices = 1, n_quantiles = 1)
  fit <- lm(single ~ `odd age` + arm, data)
  leverage <- residuals(fit) / (1 - hatvalues(fit))
  error <- sqrt(sum((solve(crossprod(model.matrix(fit)), t(model.matrix(fit)))[3, ] * leverage)^2))
  embedding <- isw_embed(counts, n_slices = 1, n_quantiles = 1)
  found <- isw_regress(embedding, ~ `odd age` + arm, data, calibrate = FALSE)
  expect_equal(found$table["arm", "statistic"], 2 * pt(-abs(coef(fit)[[3]] / error), 21))

  data$arm[3] <- NA
  expect_refusal(isw_regress(counts, ~arm, data), "missing values in the covariates, for unit 3")
  omitted <- isw_regress(counts, ~arm, data, nan_policy = "omit")
  expect_equal(omitted$table$p.value, isw_test(counts[-3, ], groups = groups[-3])$p.value)
  expect_equal(names(omitted$dropped), "3")
  expect_refusal(isw_regress(counts, ~height, data), "height")
})

test_that("the events' own columns serve everywhere, also after embedding", {
  january <- subset(isw_flights, date < "2013-02-01")
  days <- isw_events(january, isw_circle(24), c("origin", "date"), "hour")
  embedding <- isw_embed(days)
  expected <- isw_regress(days, ~ origin + weekend, time = "date")$table
  expect_equal(isw_regress(embedding, ~ origin + weekend, time = "date")$table, expected)
  expect_equal(
    isw_test(subset(embedding, origin == "JFK"), groups = "weekend")$p.value,
    isw_screen(days, "weekend", by = "origin")$table$p.value[2]
  )
  expect_equal(names(isw_test(days, groups = "weekend")$sizes), c("FALSE", "TRUE"))
  expect_refusal(isw_test(embedding, groups = "delay"), "more than one value")
})

test_that("dispersion and power work", {
  wild <- counts * rgamma(length(counts), 1)
  result <- isw_dispersion(counts * rgamma(length(counts), 100), wild)
  expect_lt(result$p.value, 0.01)
  expect_equal(result$spread[["y"]]^2, sum(apply(vectors(wild), 2, var)))
  power <- isw_power(counts, counts %*% diag(rep(1:2, each = 6)), n_units = 20, n_simulations = 20)
  expect_equal(power$table$power, 1)
  expect_true(is.na(power$n_needed))
})

test_that("without fdANOVA, isw_compare says how to get it", {
  expect_refusal(isw_compare(counts, groups, tests = "L3"), "fdANOVA's tests are FP")
  code <- "library(isw); .libPaths(tempdir(), FALSE); try(isw_compare(diag(4), 1:4))"
  expect_match(toString(in_new_process(code)), 'install.packages("fdANOVA")', fixed = TRUE)
})

test_that("isw_compare gives fdANOVA's own p-values, and survives a failure", {
  skip_if_not_installed("fdANOVA")
  tests <- c("L2N", "L2B", "FN", "FB", "GPF")
  direct <- fdANOVA::fanova.tests(t(prop.table(counts, 1)), groups, tests)
  table <- as.data.frame(
    isw_compare(counts, groups, tests = c("CH", tests), params = list(paramCH = -1))
  )
  ours <- paste("ISW", c("harmonic", "bootstrap", "asymptotic", "adaptive", "omnibus"))
  expect_equal(table$test, c(ours[1:3], "CH", tests, ours[4:5]))
  expect_equal(table$p.value[5:9], unname(mapply(`[[`, direct[tests], paste0("pvalue", tests))))
  expect_equal(table$p.value[1], clean)
  expect_match(table$note[4], "Failed")
  turned <- isw_compare(t(counts), group.label = groups, tests = "GPF")
  expect_equal(turned$table$p.value[c(1, 4)], table$p.value[c(1, 9)])
  expect_true(all(table$seconds > 0))
})
