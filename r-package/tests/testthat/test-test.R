test_that("every way of calling gives one htest", {
  data <- data.frame(arm = groups)
  data$activity <- counts
  results <- list(
    isw_test(counts[1:14, ], counts[15:24, ]),
    isw_test(t(counts), group.label = groups),
    isw_test(as.data.frame(t(counts)), group.label = factor(groups)),
    isw_test(activity ~ arm, data),
    isw_test(counts ~ groups),
    isw_test(isw_histograms(counts), groups = groups),
    isw_test(isw_embed(counts), groups = groups),
    do.call(isw_test, list(counts, groups = groups))
  )
  for (result in results) {
    expect_s3_class(result, "htest")
    expect_equal(result$p.value, clean, tolerance = 1e-12)
  }
  expect_equal(results[[4]]$data.name, "activity by arm")
  expect_equal(results[[8]]$data.name, "x by groups")
  expect_output(print(results[[4]]), "a \\(14\\), b \\(10\\).*Interval.*10 slices.*counts.*p-value")
})

test_that("the paper's test is t.test on each coordinate", {
  embedding <- as.matrix(isw_embed(counts))
  welch <- apply(embedding, 2, function(column) t.test(column ~ groups)$p.value)
  result <- isw_test(counts, groups = groups, calibrate = FALSE)
  expect_equal(unname(result$statistic), 1 / mean(1 / welch))
})

test_that("the quantile embedding is R's type 2", {
  slice <- predict(isw_spectrum(isw_interval(), 1), (1:12 - 0.5) / 12)
  expected <- t(apply(counts, 1, function(row) quantile(rep(slice, row), 1:3 / 4, type = 2)))
  found <- vectors(counts, n_slices = 1, n_quantiles = 3, embedding = "quantile", kernel = \(x) 3)
  expect_equal(found, unname(expected))
})

test_that("a matrix the wrong way round is told so", {
  expect_refusal(isw_test(t(counts), groups = groups), "wrong way round.*group.label")
  expect_refusal(isw_test(counts, group.label = groups), "wrong way round.*groups =")
  expect_refusal(isw_test(counts, groups), "say `groups=`")
})

test_that("the formula follows subset and na.action, and finds clusters and pairs", {
  data <- data.frame(arm = groups, keep = seq_len(24) != 1, person = rep(1:12, 2), late = 1:24 > 12)
  data$activity <- counts
  data$activity[5, 2] <- NA
  result <- isw_test(activity ~ arm, data, subset = keep)
  expect_equal(result$p.value, isw_test(counts[-c(1, 5), ], groups = groups[-c(1, 5)])$p.value)
  expect_output(print(result), "1 observation deleted due to missingness: 5")
  expect_error(isw_test(activity ~ arm, data, na.action = na.fail), "missing values")
  paired <- isw_test(counts[1:12, ], counts[13:24, ], paired = TRUE)$p.value
  expect_equal(isw_test(counts ~ late, data, paired = person)$p.value, paired)
  expect_equal(isw_test(counts ~ late, data, cluster = person)$p.value, paired)
  expect_refusal(isw_test(counts ~ arm + late, data), "isw_regress")
})

test_that("set.seed governs resampling, and the default leaves the stream alone", {
  run <- function(seed) {
    set.seed(seed)
    isw_test(counts[1:7, ], counts[8:14, ], method = "bootstrap")$p.value
  }
  expect_identical(run(1), run(1))
  expect_false(run(1) == run(2))
  before <- .Random.seed
  isw_test(counts, groups = groups)
  expect_identical(.Random.seed, before)
})

test_that("broom, summary and the explanations work", {
  result <- isw_test(counts, groups = groups)
  expect_equal(broom::tidy(result)$p.value, clean)
  expect_equal(broom::glance(result)$nobs, 24)
  expect_output(print(summary(result)), "Effect size.*Slices")
  slices <- isw_slices(result)
  expect_equal(slices$p.adjusted, p.adjust(slices$p.value, "holm"))
  expect_equal(
    isw_effect_size(result)["distance", "estimate"]^2,
    unname(isw_test(counts, groups = groups, method = "asymptotic")$statistic)
  )
  shares <- prop.table(counts, 1)
  expect_equal(
    isw_difference(result)$difference, colMeans(shares[1:14, ]) - colMeans(shares[15:24, ])
  )
})

test_that("distances are a dist that other packages take", {
  rownames(counts) <- paste0("u", 1:24)
  distances <- isw_distance(counts, domain = isw_circle())
  expect_equal(hclust(distances)$labels, rownames(counts))
  expect_equal(dim(cmdscale(distances)), c(24, 2))
  expect_equal(vegan::adonis2(distances ~ groups, permutations = 9)$Df[1], 1)
  block <- isw_distance(counts[1:2, ], counts[3:5, ], domain = isw_circle())
  expect_equal(block, as.matrix(distances)[1:2, 3:5])
  places <- predict(isw_spectrum(isw_circle(), 2), (1:4 - 0.5) * pi / 2)
  expect_equal(c(isw_distance(diag(4), domain = isw_circle(), n_slices = 2)), c(dist(places)))
})

test_that("the Chicago figures hold, with edges and columns in any order", {
  folder <- file.path(Sys.getenv("PYISW_REFERENCE_DATA"), "chicago_theft_2018")
  skip_if_not(dir.exists(folder), "PYISW_REFERENCE_DATA does not point to the reference data")
  thefts <- read.csv(file.path(folder, "counts.csv"), row.names = 1)
  edges <- read.csv(file.path(folder, "edges.csv"))
  graph <- isw_graph(edges[sample(nrow(edges)), 2:1])
  days <- split(thefts[sample(2:278)], thefts$weekday)
  against <- function(day, ...) {
    isw_test(days$Tuesday, days[[day]], domain = graph, calibrate = FALSE, ...)
  }
  known <- list(
    order = c(0.49912077, 2.3506285e-06, 0.0095926275),
    quantile = c(0.45399806, 2.8699906e-06, 0.031941309)
  )
  for (embedding in names(known)) {
    found <- c(
      against("Thursday", embedding = embedding)$p.value,
      against("Saturday", embedding = embedding)$p.value,
      against("Saturday", embedding = embedding, method = "bootstrap")$statistic
    )
    expect_equal(unname(found / known[[embedding]]), rep(1, 3), tolerance = 1e-7)
  }
})
