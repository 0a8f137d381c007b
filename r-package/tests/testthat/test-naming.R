# Every function takes a column as text, as ~name and as a bare name.
set.seed(2)
known <- data.frame(
  Arm = gl(2, 1, 24), Site = gl(2, 12), Pair = gl(12, 2), Cage = gl(12, 2), Plate = gl(3, 8),
  date = as.Date("2024-01-01") + 1:24, Weight = 1 + runif(24), Region = gl(4, 6), Id = 1:24
)
columns <- c(
  groups = "Arm", by = "Site", paired = "Pair", cluster = "Cage", blocks = "Plate", time = "date",
  sampling_weights = "Weight", sampling_strata = "Region"
)
visits <- cbind(known[rep(1:24, each = 30), ], Hour = runif(720, 0, 24), Count = 1 + 1:720 %% 2)
x <- isw_events(visits, isw_circle(24), "Id", "Hour")
table <- unclass(xtabs(~ Id + floor(Hour / 4), visits))
dimnames(table) <- NULL

forms <- function(name) list(name, as.name(name), call("~", as.name(name)))

numbers <- function(call) {
  set.seed(1)
  result <- eval(call)
  if (is.null(result$table)) result$p.value else result$table
}

test_that("every argument of every test takes all three", {
  design <- setdiff(names(columns), c("groups", "by"))
  calls <- list(
    list(quote(isw_test(x, groups = "Arm")), c("groups", design)),
    list(quote(isw_test(table ~ Arm, known)), design),
    list(quote(isw_pairwise(x, groups = "Arm")), c("groups", design)),
    list(quote(isw_screen(x, groups = "Arm", by = "Site")), names(columns)),
    list(quote(isw_regress(x, ~Arm)), design[-1]),
    list(quote(isw_regress(table, ~Arm, known)), design[-1]),
    list(quote(isw_dispersion(x, groups = "Arm")), c("groups", design[1:2])),
    list(quote(isw_power(x, groups = "Arm", n_units = 9, n_simulations = 5)), "cluster")
  )
  for (case in calls) {
    for (argument in case[[2]]) {
      with_value <- function(value) `[[<-`(case[[1]], argument, value = value)
      right <- numbers(with_value(known[[columns[[argument]]]]))
      for (form in forms(columns[[argument]])) {
        expect_equal(numbers(with_value(form)), right, label = deparse1(with_value(form)))
      }
    }
  }
})

test_that("so do the collections and graphs", {
  right <- isw_events(visits, isw_circle(24), c("Site", "Id"), "Hour", "Count")
  expect_same(isw_events(visits, isw_circle(24), ~ Site + Id, ~Hour, ~Count), right)
  expect_same(isw_events(visits, isw_circle(24), c(Site, Id), Hour, Count), right)
  cloud <- isw_clouds(visits, "Id", c("Hour", "Weight"), n_landmarks = 30) |> suppressWarnings()
  expect_same(suppressWarnings(isw_clouds(visits, Id, ~ Hour + Weight, n_landmarks = 30)), cloud)
  edges <- data.frame(from = 1:3, to = 2:4, Flow = 3:1)
  spectrum <- function(graph) isw_spectrum(graph)$eigenvalues
  by_text <- isw_graph(edges, weight = "Flow")
  expect_equal(spectrum(isw_graph(edges, weight = Flow)), spectrum(by_text))
})

test_that("a variable comes before a column, and an expression may use both", {
  Arm <- known$Site # nolint: object_name_linter.
  expect_p(isw_test(x, groups = Arm), isw_test(x, groups = "Site"))
  expect_p(isw_test(x, groups = ~Arm), isw_test(x, groups = "Arm"))
  cutoff <- 12
  expect_p(isw_test(x, groups = Id > cutoff), isw_test(x, groups = "Site"))
  shuffled <- `rownames<-`(known, NULL)[24:1, ]
  labelled <- `rownames<-`(table, 1:24)
  fit <- isw_regress(labelled, ~Site, shuffled, sampling_weights = ~ 2 * Weight)
  expect_equal(fit$table, isw_regress(table, ~Site, known, sampling_weights = Weight)$table)
  expect_refusal(isw_test(x, groups = site), "as the header does: 'Site'")
  expect_error(isw_test(x, groups = stop("mine")), "mine")
})

test_that("a sum of labels is no label", {
  half <- rep(1:2, each = 3, times = 4)
  region <- as.integer(known$Region)
  pair <- as.integer(known$Pair)
  right <- isw_test(table, groups = known$Arm, cluster = paste(region, half))
  expect_p(isw_test(table ~ Arm, known, cluster = region + half), right)
  expect_p(isw_test(table, groups = known$Arm, cluster = ~ region + half), right)
  expect_warning(isw_test(table, groups = known$Arm, cluster = half + pair), "is the sum")
})

test_that("other packages' habits are pointed to ours", {
  expect_refusal(isw_test(x, groups = Arm, strata = known$Plate), "say `blocks`")
  expect_refusal(isw_test(x, groups = Arm, permutations = 99), "`n_resamples`")
})

test_that("row names serve as time, and a table may hold its covariates", {
  dated <- `rownames<-`(table, format(known$date, "%d/%m/%Y"))
  right <- isw_test(table, groups = known$Arm, time = known$date)
  expect_p(isw_test(dated, groups = known$Arm, time = "date"), right)
  wide <- data.frame(h = table, Arm = known$Arm)
  expect_equal(isw_regress(wide, ~Arm)$table, isw_regress(table, ~Arm, known)$table)
})
