set.seed(6)
n <- 160
people <- data.frame(
  SEQN = 1000 + seq_len(n), stratum = rep(1:8, each = 20), psu = rep(c(1, 2, 1, 2, 3), each = 4),
  sex = gl(2, 1, n), race = gl(3, 2, n), age = round(runif(n, 10, 80)), w = stats::rlnorm(n)
)
people$age[people$stratum == 2 & people$psu == 3] <- 12
turns <- rnorm(24, 0, 0.2)[3 * people$stratum + people$psu - 3]
minutes <- matrix(stats::rpois(n * 12, 20 * exp(cos(outer(turns, 1:12 * pi / 6, "-")))), n)
day <- isw_circle(24)
people$y <- as.matrix(isw_embed(minutes, day))[, 7]
design <- survey::svydesign(~psu, strata = ~stratum, weights = ~w, data = people, nest = TRUE)

expect_svyglm <- function(result, design) {
  ours <- isw_slices(result, coordinates = TRUE)[7, ]
  fit <- survey::svyglm(y ~ sex, design)
  expect_equal(
    c(-ours$estimate, ours$standard_error, -ours$statistic, ours$p.value, ours$df),
    unname(c(summary(fit)$coefficients[2, ], fit$df.residual))
  )
}

test_that("strata agree with svyglm, degrees of freedom included", {
  result <- isw_test(minutes ~ sex, design, domain = day)
  expect_svyglm(result, design)
  expect_p(result, isw_test(
    minutes ~ sex, people,
    cluster = psu, sampling_weights = w, sampling_strata = stratum, domain = day
  ))
  for (other in list(
    survey::svydesign(~1, strata = ~stratum, weights = ~w, data = people),
    survey::svydesign(~ psu + SEQN, strata = ~stratum, weights = ~w, data = people, nest = TRUE),
    survey::svydesign(~stratum, weights = ~w, data = people)
  )) {
    expect_svyglm(isw_test(minutes ~ sex, other, domain = day), other)
  }
})

test_that("a part of the population keeps the clusters that it lacks", {
  adults <- subset(design, age >= 20)
  expect_svyglm(isw_test(minutes ~ sex, adults, domain = day), adults)
  named <- `rownames<-`(minutes, people$SEQN)[sample(n), ]
  expect_svyglm(isw_test(named ~ sex, adults, domain = day), adults)
  named[as.character(people$SEQN[people$age < 20]), ] <- NA
  expect_svyglm(isw_test(
    named ~ sex, people,
    cluster = psu, sampling_weights = w * (age >= 20), sampling_strata = stratum, domain = day
  ), adults)
})

test_that("a term is tested as by regTermTest", {
  x <- isw_embed(minutes, day, n_slices = 2, n_quantiles = 1)
  adults <- subset(design, age >= 20)
  fit <- isw_regress(x, ~ sex + race, adults, calibrate = FALSE)
  pvalues <- apply(as.matrix(x)[people$age >= 20, ], 2, function(own) {
    adults$variables$y <- own
    survey::regTermTest(survey::svyglm(y ~ sex + race, adults), ~race)$p
  })
  expect_equal(fit$table["race", "statistic"], 1 / mean(1 / pvalues))
})

test_that("the parts of a design that are not used are refused", {
  run <- function(design, ...) isw_test(minutes ~ sex, design, domain = day, ...)
  expect_refusal(run(survey::as.svrepdesign(design)), "replicate weights")
  finite <- survey::svydesign(~1, fpc = ~N, data = cbind(people, N = 900))
  expect_refusal(run(finite), "finite population")
  totals <- data.frame(sex = gl(2, 1), Freq = c(50, 60))
  expect_refusal(run(survey::postStratify(design, ~sex, totals)), "post-stratified")
  expect_refusal(run(design, cluster = psu), "has its own `cluster`")
  lonely <- transform(people, psu = ifelse(stratum == 5, 1, psu))
  lonely <- survey::svydesign(~psu, strata = ~stratum, weights = ~w, data = lonely, nest = TRUE)
  expect_refusal(run(lonely), "only one cluster in stratum '5'")
})
