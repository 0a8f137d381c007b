# What release 0.2.0 added, as in helper-release.R. release-0.2.0.rds holds what that release gave:
# these `objects`, their `readings`, and the formal `arguments` of its functions. What it got wrong
# is left out: see "Compatibility" in docs/development.md.

objects_added_in_0_2_0 <- function() {
  set.seed(2024)
  people <- data.frame(
    arm = rep(c("control", "treated"), 24), site = rep(c("a", "b", "c"), c(20, 16, 12)),
    age = rnorm(48), pair = rep(1:24, each = 2), family = floor(sqrt(4 * 0:47)),
    day = as.Date("2024-01-01") + c(1:30, 34:51), weight = runif(48, 1, 4)
  )
  treated <- people$arm == "treated"
  rates <- function(effect) {
    tilt <- outer(0.5 * (people$site == "c") + 0.2 * people$age, cos(1:12 * pi / 6))
    exp(effect * (outer(treated, 1:12 %in% 4:5) + tilt))
  }
  draw <- function(means) matrix(rpois(48 * 12, means), 48, dimnames = list(NULL, letters[1:12]))
  table <- draw(20 * rates(0.35))
  clock <- isw_circle(24)
  on_clock <- function(table, ...) isw_histograms(unname(table), clock, ...)
  x <- on_clock(table)
  faint <- on_clock(draw(20 * rates(0.15)))
  shallow <- on_clock(draw(ifelse(treated, 6, 30) * rates(0.5)))
  worn <- matrix(sample(c(0, 30, 60), 48 * 12, TRUE, c(1, 2, 7)), 48)
  exposed <- on_clock(draw(worn * rates(0.3) / 2), exposure = worn)
  cells <- data.frame(donor = rep(1:48, each = 30), arm = rep(people$arm, each = 30))
  is_rare <- runif(1440) < ifelse(cells$arm == "treated", 0.4, 0.2)
  cells[c("a", "b")] <- matrix(rnorm(2880), 1440) + 4 * is_rare
  cloud <- isw_clouds(cells, unit = "donor", n_landmarks = 30)
  log <- data.frame(who = cells$donor, arm = cells$arm)
  log$hour <- rnorm(1440, 12 + 2 * (log$arm == "treated"), 4) %% 24
  domains <- list(
    newick = isw_tree(paste0(
      "(((a:1,b:2):1,(c:1.5,(d:1,e:0.5):2):0.7):1.2,",
      "((f:2,(g:1.1,h:0.4):1):0.6,((i:1,j:3):0.8,(k:0.9,l:1.3):2):1.4):0.3);"
    )),
    hclust = isw_tree(hclust(dist(matrix(rnorm(36), 12, dimnames = list(letters[1:12]))))),
    categories = isw_categories(letters[1:12])
  )
  adaptive <- function(x, groups = people$arm, ...) {
    isw_test(x, groups = groups, method = "adaptive", n_resamples = 499, ...)
  }
  tests <- c(lapply(domains, function(domain) adaptive(isw_histograms(table, domain))), list(
    clear = adaptive(x), faint = adaptive(faint), shallow = adaptive(shallow),
    groups = adaptive(x, people$site), pairs = adaptive(faint, paired = people$pair),
    clusters = adaptive(x, cluster = people$family), time = adaptive(x, time = people$day),
    weights = adaptive(x, sampling_weights = people$weight), cloud = adaptive(cloud, "arm"),
    events = adaptive(isw_events(log, clock, "who", "hour"), "arm"),
    harmonic = isw_test(x, groups = people$arm, time = people$day),
    survey = isw_test(x, groups = people$arm, sampling_weights = people$weight),
    formula = isw_test(unname(table) ~ arm, people, method = "adaptive", n_resamples = 499)
  ))
  fit <- isw_regress(x, ~ site + arm + age, people, method = "adaptive", n_resamples = 499)
  c(domain = domains, test = tests, list(
    cloud = cloud, exposed = exposed, windows = isw_embed(x, windows = TRUE),
    exposure = adaptive(exposed), summary = summary(tests$clear), regress = fit,
    in_time = isw_regress(x, ~ arm + age, people, time = "day"),
    weighted = isw_regress(x, ~ arm + age, people, sampling_weights = "weight"),
    factor = isw_term(fit, "site"), slope = isw_term(fit, "age"), terms = summary(fit),
    regions = isw_regions(tests$clear), estimates = isw_estimates(tests$clear),
    pairwise = isw_pairwise(x, people$site, method = "adaptive", n_resamples = 499),
    screen = isw_screen(x, people$arm, people$site, method = "adaptive", n_resamples = 499),
    power = isw_power(
      x,
      groups = people$arm, n_units = 8, effect = 0.7, n_simulations = 20, method = "adaptive",
      n_resamples = 99
    )
  ))
}

# As reading_of(), with the words, and with where and how much.
full_reading_of <- function(x, name) {
  columns <- function(table) {
    kept <- Filter(Negate(is.null), lapply(as.list(table), unlist))
    kept[names(kept) != "note"]
  }
  where <- function(x) {
    bands <- isw_bands(x, smooth = if (name != "test.events") FALSE)
    c(
      regions = columns(isw_regions(x)), estimates = columns(isw_estimates(x)),
      bands = columns(bands[seq(1, nrow(bands), 1 + nrow(bands) %/% 40), ])
    )
  }
  switch(class(x)[1],
    isw_test = c(
      x[c("statistic", "p.value", "how")], as.list(x$facts[names(x$facts) == "evidence"]),
      if (name != "exposure") where(x)
    ),
    isw_term = c(x["p.value"], list(coef = coef(x, smooth = FALSE)), where(x)),
    isw_table = c(
      columns(as.data.frame(x)), if (inherits(x, "isw_regression")) list(coef = coef(x))
    ),
    summary.isw_regression = c(columns(x$table), do.call(c, lapply(x$regions, columns))),
    isw_regions = ,
    isw_estimates = columns(x),
    reading_of(x) # nolint: object_usage_linter.
  )
}
