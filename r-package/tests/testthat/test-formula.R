test_that("a column's name changes nothing but the labels", {
  data <- data.frame(own = sin(1:24) + 2, arm = groups)
  fit <- function(name) {
    names(data)[1] <- name
    column <- as.name(name)
    isw_regress(counts, eval(bquote(~ .(column) + arm:I(log(.(column))))), data)
  }
  plain <- fit("own")
  odd <- c("\u00b5g", "\ufb01bre", "m\u00b2")[l10n_info()$`UTF-8`]
  for (name in c("Intercept", "(Intercept)", "C", "I", "Q", "log", "data", "a b", "a:b", odd)) {
    found <- fit(name)
    expect_equal(found$table$p.value, plain$table$p.value)
    expect_equal(gsub("`", "", found$table$term[1]), name)
    expect_equal(
      unname(coef(isw_term(found, found$table$term[1]))), unname(coef(isw_term(plain, "own")))
    )
  }
})

test_that("names that differ only in their encoding stay apart", {
  skip_if_not(l10n_info()$`UTF-8`)
  data <- data.frame(a = sin(1:24), b = cos(1:24))
  plain <- isw_regress(counts, ~ ., data)$table
  names(data) <- c("\u00b5g", "\u03bcg")
  found <- isw_regress(counts, ~ ., data)$table
  expect_equal(found$term, names(data))
  expect_equal(found$p.value, plain$p.value)
})

test_that("too wide a formula is refused by its cause", {
  n <- 40000
  many <- matrix(rpois(4 * n, 9), n)
  data <- data.frame(
    z = seq_len(n) / n, a = factor(seq_len(n) %% 400), b = factor(seq_len(n) %/% 100 %% 400)
  )
  data$c <- data$a
  refused <- function(formula, cause) expect_refusal(isw_regress(many, formula, data), cause)
  refused(~ a:b:c, "64,000,000 columns")
  refused(~ factor(round(z, 5)), "has 40,000 levels")
  refused(~ interaction(a, b, c), "has 40,000 levels")
  refused(~ poly(z, 30000), "poly.z, 30000. has 30,000 columns")
  refused(~ scale(stats::poly(z, degree = 1e6, raw = TRUE)), "has 1,000,000 columns")
  refused(~ polym(z, z, z, degree = 50), "has 23,425 columns")
  refused(~ splines::bs(z, df = 1e6), "has 1,000,000 columns")
  refused(~ splines::bs(z, degree = 1e5), "has 100,000 columns")
  refused(~ splines::ns(z, 50000), "has 50,000 columns")
  steps <- sprintf("I(z > %g)", 1:30 / 40)
  refused(paste(steps, collapse = " * "), "terms or more")
  refused(sprintf("(%s)^15", paste(steps, collapse = " + ")), "terms or more")
})

test_that("splines and polynomials within the limit keep their columns", {
  data <- data.frame(z = sin(1:24), w = cos(3 * 1:24))
  fit <- isw_regress(counts, ~ poly(z, 2) + splines::ns(w, df = 3), data)
  expect_equal(fit$table$df, c(2, 3))
})
