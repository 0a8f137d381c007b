# Two properties of every exported function: the order of a labelled input changes nothing, and
# another value of any argument changes the result or is refused.

people <- study$people
table <- `colnames<-`(study$table, letters[1:8])
by_unit <- function(values) stats::setNames(values, rownames(people))
arm <- by_unit(people$arm)
edges <- data.frame(from = letters[1:7], to = letters[2:8], flow = 7:1)
path <- isw_graph(edges[1:2])
places <- cbind(x = stats::setNames(sin(1:8), letters[1:8]), y = (1:8)^1.5 / 9)
log <- cbind(study$log, hour = study$log$minute / 60, n = 1 + study$log$minute %% 3)
log$time <- .POSIXct(60 * log$minute + 86400 * seq_len(360), "UTC")
gappy <- replace(table, 3, NA)
sparse <- table * (row(table) != 2)
result <- isw_test(table, groups = arm, domain = path)
fit <- isw_regress(table, ~ arm + age, people, domain = path)
corners <- cbind(c(0, 2, 2, 0, 3), c(0, 0, 1, 1, 1))
faces <- rbind(1:3, c(1, 3, 4), c(2, 5, 3))
ball <- cbind(sin(1:40), cos(1:40), (1:40 - 20) / 9)

# A graph's labels and coordinates show only in what is said and drawn.
shown <- function(domain) {
  if (startsWith(domain$description, "Graph(8 nodes")) {
    scene_of(isw_test(unname(table), groups = arm, domain = domain))
  }
}

# What a user can see of any result, without what only repeats the call.
outcome <- function(x) {
  if (inherits(x, "isw_domain")) return(list(isw_spectrum(x)$eigenvalues, x$description, shown(x)))
  if (inherits(x, "isw_kernel")) return(c(isw_distance(diag(4), kernel = x)))
  if (inherits(x, "isw_collection")) x <- isw_embed(x, too_few = "drop")
  if (inherits(x, "isw_embedding")) {
    layout <- domain_of(x)$arguments$state$layout
    return(list(x$vectors, x$kind, names(x$arguments$state), layout))
  }
  if (inherits(x, "dist")) return(c(x))
  if (is.data.frame(x) || !is.list(x)) return(x)
  x$table$seconds <- NULL
  x[intersect(c("eigenvalues", "statistic", "p.value", "table", "n_needed"), names(x))]
}

run <- function(name, arguments, read = outcome) {
  set.seed(1)
  read(suppressWarnings(do.call(name, arguments)))
}

# For each function: a call, and then another value for each argument.
shared <- list(domain = path, method = "asymptotic", calibrate = FALSE, n_resamples = 29)
sampled <- list(time = 1:30, sampling_weights = people$age, sampling_strata = people$site)
linked <- list(paired = people$pair, cluster = people$pair)
lengths_seen <- 1 + (row(table) + col(table)) %% 3
cells <- data.frame(who = rep(1:8, 25), a = replace(sin(1:200), 9, NA), b = cos(1:200 / 3))
calls <- list(
  isw_tree = list(list(tree = "((a:1,b:2):1,c:3);"), list(tree = "((a:1,c:2):2,b:3);")),
  isw_categories = list(list(labels = letters[1:3]), list(labels = letters[1:4])),
  isw_clouds = list(list(points = cells, unit = "who", nan_policy = "omit"), list(
    points = cells[1:160, ], unit = rep(1:4, 50), at = "a", layout = cbind(1:200, 200:1),
    n_landmarks = 20, k = 4, nan_policy = "raise"
  )),
  isw_circle = list(list(), list(period = 3)),
  isw_interval = list(list(), list(low = -1, high = 3)),
  isw_sphere = list(list(), list()),
  isw_product = list(list(study$day, isw_interval()), list(scales = 1:2, paper_set = 1)),
  isw_cylinder = list(
    list(period = 2, low = 0, high = 1),
    list(period = 3, low = -1, high = 2, scales = 1:2, paper_set = 1)
  ),
  isw_torus = list(
    list(period1 = 1, period2 = 2), list(period1 = 3, period2 = 4, scales = 1:2, paper_set = 1)
  ),
  isw_rectangle = list(list(x = 0:1, y = 0:1), list(x = 1:2, y = 2:3, scales = 1:2, paper_set = 1)),
  isw_graph = list(
    list(x = edges[1:2]),
    list(x = 1 - diag(3), nodes = letters, weight = "flow", normalized = TRUE, coordinates = places)
  ),
  isw_knn = list(
    list(points = places, k = 2),
    list(points = ball, k = 3, nodes = LETTERS[1:8], normalized = TRUE, distances = TRUE)
  ),
  isw_mesh = list(
    list(vertices = corners, faces = faces),
    list(vertices = 2 * corners, faces = faces[1:2, ], values = "density")
  ),
  isw_pointcloud = list(list(points = ball), list(points = 2 * ball, n_neighbors = 5)),
  isw_spectrum = list(list(domain = study$day), list(domain = path, n_slices = 2)),
  isw_heat = list(list(t = 0.01), list(t = 0.1)),
  isw_histograms = list(
    list(table = rbind(gappy, sparse[2, ]), nan_policy = "omit", too_few = "drop"),
    list(
      table = table + 1, domain = path, support = (1:8)^2, kind = "weights", totals = 500,
      nan_policy = "raise", too_few = "raise", exposure = 1:8
    )
  ),
  isw_events = list(
    list(
      frame = transform(log, n = n * (who > 1), time = replace(time, 99, NA)), domain = study$day,
      unit = "who", at = "time", weight = "n", nan_policy = "omit", too_few = "drop"
    ),
    list(
      frame = log, domain = isw_circle(7), unit = "arm", at = "n", weight = "minute",
      kind = "weights", cycle = "week", nan_policy = "raise", too_few = "raise"
    )
  ),
  isw_embed = list(list(x = sparse, too_few = "drop"), list(
    x = table, domain = path, n_slices = 2, n_quantiles = 2, embedding = "quantile",
    kernel = isw_heat(0.1), levels = 0.3, too_few = "raise", windows = TRUE
  )),
  isw_distance = list(
    list(x = table),
    list(x = table + 1, y = table, domain = path, n_slices = 2, kernel = sqrt, metric = "mmd")
  ),
  isw_test.default = list(list(x = table, groups = arm, method = "bootstrap", n_resamples = 99), c(
    shared,
    list(x = table + 9, y = table, groups = people$site, group.label = arm, paired = people$pair),
    list(cluster = people$pair, blocks = people$site), sampled
  )),
  isw_test.formula = list(list(formula = gappy ~ arm, data = people), list(
    formula = gappy ~ site, data = transform(people, arm = age > 40), subset = quote(age > 30),
    na.action = function(frame) frame, paired = quote(pair), cluster = quote(pair), totals = 500,
    time = 1:30, sampling_weights = quote(age), exposure = lengths_seen, blocks = quote(site),
    sampling_strata = quote(site)
  )),
  isw_dispersion = list(
    list(x = table, groups = arm),
    c(linked, list(x = table + 9, y = table, groups = people$site, domain = path))
  ),
  isw_pairwise = list(list(x = table, groups = people$site), c(
    shared[1:2], list(x = table + 9, groups = arm, adjust = "none", reference = people$site[1])
  )),
  isw_screen = list(list(x = table, groups = arm, by = people$site), c(
    shared[1:2], list(x = table + 9, groups = 1:30 %% 4 < 2, by = 1:30 > 15, adjust = "none")
  )),
  isw_regress = list(
    list(x = table, formula = ~age, data = people, method = "bootstrap", n_resamples = 99),
    c(shared, sampled, linked[2], list(
      x = table + 9, formula = ~arm, data = people[1:20, ], blocks = people$site
    ))
  ),
  isw_power = list(list(x = table, groups = arm, n_units = c(9, 20), n_simulations = 40), list(
    x = table[, 1:4], y = table, groups = people$site, n_units = 9, target = 0.2, level = 0.5,
    effect = 5, n_simulations = 31, domain = study$day, paired = people$pair, cluster = people$site
  )),
  isw_term = list(list(fit = fit, term = "age"), list(fit = result, term = "arm")),
  isw_slices = list(list(result = result), list(result = fit, coordinates = TRUE)),
  isw_regions = list(
    list(result = result),
    list(result = fit, level = 0.9, control = "fdr", scale = "log", labels = LETTERS[1:8])
  ),
  isw_local_tests = list(
    list(result = result), list(result = fit, scale = "log", confidence = 0.5, labels = 1:8)
  ),
  isw_row_scores = list(
    list(result = isw_test(isw_clouds(cells[-9, ], "who"), groups = 1:8 > 4)),
    list(result = result, contrast = "other")
  ),
  isw_influence = list(list(result = result), list(result = fit)),
  isw_bands = list(list(result = result), list(result = fit, confidence = 0.5, smooth = TRUE)),
  isw_estimates = list(list(result = result), list(result = fit, confidence = 0.5)),
  isw_effect_size = list(list(result = result), list(result = fit, confidence = 0.5)),
  isw_difference = list(list(result = result), list(result = fit, smooth = TRUE)),
  isw_compare = list(list(x = table, groups = arm, tests = "L2b", n_resamples = 99), c(
    shared[-2],
    list(x = table + 9, groups = people$site, group.label = arm, tests = "GPF"),
    list(params = list(paramL2b = 499))
  ))
)
calls$isw_compare[[1]]$params <- list(paramL2b = 9)
can_compare <- requireNamespace("fdANOVA", quietly = TRUE)

test_that("every exported function is covered, with every argument", {
  covered <- c(sub("[.].*", "", names(calls)), "isw_install")
  expect_setequal(covered, grep("^isw_", getNamespaceExports("isw"), value = TRUE))
  for (name in names(calls)) {
    arguments <- setdiff(as.character(names(formals(name))), "...")
    expect_setequal(as.character(names(calls[[name]][[2]])), arguments)
  }
})

test_that("another value of any argument changes the result or is refused", {
  for (name in setdiff(names(calls), if (!can_compare) "isw_compare")) {
    before <- run(name, calls[[name]][[1]])
    changes <- calls[[name]][[2]]
    if ("..." %in% names(formals(name))) changes$no_such_option <- 1
    for (argument in names(changes)) {
      arguments <- replace(calls[[name]][[1]], argument, changes[argument])
      after <- tryCatch(run(name, arguments), isw_error = function(e) "refused")
      is_same <- isTRUE(all.equal(after, before, tolerance = 1e-13))
      expect_false(is_same, label = paste(name, argument))
    }
  }
})

test_that("the order of a labelled input changes nothing", {
  mix <- function(x) if (length(dim(x)) == 2) x[sample(nrow(x)), , drop = FALSE] else sample(x)
  mix_bins <- function(x) t(mix(t(x)))
  links <- 1 * (as.matrix(dist(places)) < 1.2)
  on_nodes <- function(graph) isw_embed(table, graph)
  site <- by_unit(people$site)
  pair <- by_unit(people$pair)
  shares <- prop.table(table, 1)
  routes <- list(
    \(f, g) isw_test(g(table), groups = f(arm), paired = f(pair), domain = path),
    \(f, g) isw_test(table, groups = f(people["arm"]), cluster = f(people[c("site", "couple")])),
    \(f, g) isw_test(table, groups = f(arm), method = "adaptive", n_resamples = 99),
    \(f, g) isw_test(t(table), group.label = f(arm), cluster = f(pair)),
    \(f, g) isw_test(table, f(g(table + diag(9, 30, 8))), paired = TRUE, domain = path),
    \(f, g) isw_test(shares, groups = f(arm), totals = f(rowSums(table))),
    \(f, g) isw_test(table ~ arm, f(people), age > 25, cluster = pair, method = "asymptotic"),
    \(f, g) isw_test(shares ~ f(arm), subset = f(site) < 3, totals = f(rowSums(table))),
    \(f, g) isw_regress(g(table), ~ arm * age, f(people), path, cluster = f(pair)),
    \(f, g) isw_regress(isw_embed(table), ~ f(arm) + f(site)),
    \(f, g) isw_test(table, groups = f(arm), time = f(by_unit(1:30)), sampling_weights = f(pair)),
    \(f, g) isw_histograms(table, exposure = g(f(table + 1))),
    \(f, g) isw_dispersion(table / 7, groups = f(arm)),
    \(f, g) isw_pairwise(isw_histograms(table), f(site)),
    \(f, g) isw_screen(isw_embed(table), f(arm), f(site), paired = f(pair)),
    \(f, g) isw_histograms(g(shares), support = f(places[, "y"]), totals = f(rowSums(table))),
    \(f, g) isw_events(f(log), study$day, "who", "time", weight = "n"),
    \(f, g) subset(isw_embed(table), f(arm) == "drug"),
    \(f, g) isw_distance(g(table), g(table), path),
    \(f, g) on_nodes(isw_graph(f(edges), f(letters[1:8]), "flow")),
    \(f, g) on_nodes(isw_graph(g(f(links)), f(letters[1:8]))),
    \(f, g) on_nodes(isw_graph(Matrix::Matrix(g(f(links)), sparse = TRUE), f(letters[1:8]))),
    \(f, g) on_nodes(isw_graph(igraph::graph_from_data_frame(f(edges)), f(letters[1:8]), "flow")),
    \(f, g) on_nodes(isw_knn(f(places), 3, f(letters[1:8]))),
    \(f, g) on_nodes(isw_knn(dist(f(places)), 3)),
    \(f, g) isw_estimates(isw_term(isw_regress(table, ~ arm + age, f(people)), "age")),
    \(f, g) isw_bands(isw_test(table ~ arm, f(people)))
  )
  seeded <- function(f, call) {
    groups <- f(arm)
    set.seed(1)
    call(groups)
  }
  routes <- c(routes, \(f, g) {
    seeded(f, \(groups) isw_power(table, groups = groups, n_units = 6, n_simulations = 20))
  })
  if (can_compare) {
    routes <- c(routes, \(f, g) {
      seeded(f, \(arm) isw_compare(t(table), group.label = arm, tests = "GPF", n_resamples = 99))
    })
  }
  for (j in seq_along(routes)) {
    expected <- outcome(suppressWarnings(routes[[j]](identity, identity)))
    for (seed in 1:2) {
      set.seed(100 * j + seed)
      found <- outcome(suppressWarnings(routes[[j]](mix, mix_bins)))
      expect_equal(found, expected, tolerance = 1e-7, label = deparse1(body(routes[[j]])))
    }
  }
})
