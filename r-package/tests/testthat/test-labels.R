people <- study$people
table <- study$table
moved <- people[study$moved, ]
by_position <- function(rows = 1:30, ...) isw_test(table[rows, ], groups = people$arm[rows], ...)
right <- by_position()
fit <- isw_regress(unname(table), ~ arm + age, `rownames<-`(people, NULL))
named <- function(column) stats::setNames(moved[[column]], rownames(moved))

test_that("a formula matches its data by row names of any type, or by a column of ids", {
  numbered <- `rownames<-`(people, NULL)[study$moved, ]
  with_ids <- tibble::as_tibble(moved, rownames = "code")
  serial <- data.frame(serial = 100L + study$moved, moved, row.names = NULL)
  pairs <- list(
    list(table, moved), list(as.data.frame(table), moved), list(table, with_ids),
    list(Matrix::Matrix(table, sparse = TRUE), data.table::as.data.table(with_ids)),
    list(`rownames<-`(table, 1:30), numbered), list(as.data.frame(unname(table)), numbered),
    list(`rownames<-`(table, 101:130), serial), list(table, rbind(moved, extra = people[1, ])),
    list(`dimnames<-`(table, list(nr = 1:30, NULL)), cbind(nr = study$moved, serial[-1]))
  )
  for (pair in pairs) {
    x <- pair[[1]]
    expect_p(isw_test(x ~ arm, pair[[2]]), right)
    expect_p(isw_regress(x, ~ arm + age, pair[[2]]), fit)
  }
  expect_p(isw_test(table ~ moved$arm, moved), right)
  expect_p(isw_test(table[code, ] ~ arm, with_ids), right)
  expect_p(isw_regress(isw_embed(table), ~ arm + age, with_ids), fit)
  expect_refusal(isw_test(table ~ arm, moved[-1, ]), rownames(moved)[1])
})

test_that("rows are matched before subset and na.action choose among them", {
  old <- people$age > 30
  full <- rowSums(table) > 190
  expect_p(isw_test(table ~ arm, moved, subset = age > 30), by_position(old))
  expect_p(isw_test(table ~ arm, moved, subset = rowSums(table) > 190), by_position(full))
  expect_p(isw_test(table ~ arm, moved, age > 30 & rowSums(table) > 190), by_position(old & full))
  expect_p(isw_test(table ~ arm, moved, subset = 1:20), by_position(study$moved[1:20]))
  expect_p(isw_test(table ~ arm, moved, subset = 1:3 < 3), by_position(study$moved[1:3 < 3]))
  expect_p(isw_test(table ~ arm, moved, subset = -(1:3)), by_position(-study$moved[1:3]))
  expect_p(isw_test(table ~ arm, moved, subset = rownames(people)[old]), by_position(old))
  expect_p(isw_test(prop.table(table, 1) ~ arm, moved, age > 30, totals = rowSums(table)), {
    by_position(old)
  })
  moved$n <- rowSums(table)[rownames(moved)]
  expect_p(isw_test(prop.table(table, 1) ~ arm, moved, totals = n), right)
  moved["p07", "arm"] <- NA
  result <- isw_test(table ~ arm, moved)
  expect_p(result, by_position(-7))
  expect_named(result$dropped, "p07")
  expect_refusal(isw_test(table ~ arm, moved, subset = "p99"), "names no unit: 'p99'")
})

test_that("the columns of one data frame go by position, whatever their names", {
  people$activity <- `rownames<-`(table, rev(rownames(table)))
  expect_p(isw_test(activity ~ arm, people), right)
  wide <- data.frame(people, unname(table))[study$moved, ]
  expect_p(isw_test(cbind(X1, X2, X3, X4, X5, X6, X7, X8) ~ arm, wide), right)
  expect_p(isw_test(wide[paste0("X", 1:8)] ~ arm, wide), right)
})

test_that("named vectors are matched on every route", {
  arm <- named("arm")
  age <- rev(named("age"))
  expect_p(isw_test(table ~ arm), right)
  expect_p(isw_test(t(table), group.label = arm), right)
  expect_p(isw_test(as.data.frame(t(table)), group.label = c(arm, p99 = "sham")), right)
  expect_p(isw_test(t(table), group.label = as.matrix(moved["arm"])), right)
  expect_p(isw_regress(table, ~ arm + age), fit)
  expect_p(isw_regress(table, ~ arm + age, people["arm"]), fit)
  expect_p(isw_regress(table, ~ arm + I(age + 0 * site), moved[c("arm", "site")]), fit)
  expect_p(isw_regress(isw_histograms(table), ~ people$arm + age), fit)
  expect_p(isw_test(table ~ arm, people, paired = named("pair")), by_position(paired = people$pair))
  expect_equal(subset(isw_histograms(table), age > 40)$units, rownames(people)[people$age > 40])
  rows <- lapply(asplit(table, 1), function(row) stats::setNames(c(row), paste0("h", 1:8)))
  rows[[2]] <- rev(rows[[2]])
  expect_p(isw_test(isw_histograms(rows), groups = arm), right)
  own <- isw_histograms(list(a = 4:3, b = 9), study$day, support = list(b = 8, a = c(2, 17)))
  expect_equal(own$units, c("a", "b"))
  expect_same(own, isw_histograms(list(4:3, 9), study$day, support = list(c(2, 17), 8)))
})

test_that("what was never a label goes by position, in silence unless rows seem moved", {
  longer <- `rownames<-`(people[rep(1:30, each = 2), ], NULL)
  expect_p(isw_test(table ~ arm, longer[c(TRUE, FALSE), ]), right)
  expect_p(isw_regress(table, ~ arm + age, longer[c(TRUE, FALSE), ]), fit)
  looked_up <- c(sham = "off", drug = "on")[people$arm]
  expect_p(isw_test(table ~ looked_up), right)
  expect_p(isw_test(t(table), group.label = looked_up), right)
  ranked <- data.frame(arm = people$arm, rank = study$moved)
  expect_p(isw_test(`rownames<-`(table, 1:30) ~ arm, ranked), right)

  others <- `rownames<-`(people, paste0("q", 1:30))
  expect_told(isw_test(table ~ arm, others), "not the units'.*remove its names", right)
  expect_p(isw_test(table ~ arm, `rownames<-`(others, NULL)), right)
  expect_warning(isw_test(unname(table) ~ arm, moved), "by position", class = "isw_warning")
  expect_warning(isw_regress(unname(table), ~arm, moved), "by position", class = "isw_warning")
  pair <- people$pair
  paired <- by_position(paired = pair)
  expect_told(isw_test(table ~ arm, moved["arm"], paired = pair), "'paired' has no labels", paired)
  expect_p(isw_test(table ~ arm, moved, paired = pair), paired)
  typed <- tibble::as_tibble(moved, rownames = "code")
  typed$code[typed$code == "p03"] <- "p3 "
  expect_refusal(isw_test(table ~ arm, typed), "'code' has nearly the same labels.*not 'p03'")
  typed$code[typed$code == "p3 "] <- "q03"
  expect_warning(isw_test(table ~ arm, typed), "'code' has most.*lacks 'p03'")
})

test_that("several columns make one pair or cluster", {
  paired <- by_position(paired = people$pair)
  both <- c("site", "couple")
  for (form in list(moved[both], as.list(people[both]), as.matrix(moved[both]))) {
    expect_p(by_position(paired = form), paired)
    expect_p(isw_test(table ~ arm, people, paired = form), paired)
  }
  expect_p(isw_test(table ~ arm, moved, paired = both), paired)
  expect_p(isw_test(table ~ arm, moved, cluster = cbind(site, couple)), paired)
  expect_p(isw_test(cbind(people[c("arm", both)], unname(table)), groups = "arm", paired = both), {
    paired
  })
  clustered <- isw_regress(table, ~age, people, cluster = people$pair)
  expect_p(isw_regress(table, ~age, moved, cluster = both), clustered)
  expect_p(isw_regress(table, ~age, moved, cluster = "pair"), clustered)
  listed <- list(age = people$age, pair = named("pair"))
  expect_p(isw_regress(table, ~age, listed, cluster = "pair"), clustered)
  x <- isw_events(cbind(study$log, people[study$log$who, -1]), isw_circle(1440), "who", "minute")
  expect_p(isw_test(x, groups = "arm", paired = both), isw_test(x, groups = "arm", paired = "pair"))
  expect_p(isw_regress(x, ~age, cluster = both), isw_regress(x, ~age, cluster = "pair"))
})

test_that("events find their units in a column of the data, also once some are dropped", {
  log <- study$log[-(1:9), ]
  log$minute[log$who == 2] <- NA
  x <- isw_events(log, isw_circle(1440), "who", "minute", nan_policy = "omit")
  expected <- isw_regress(subset(x, who > 2), ~arm)
  expect_p(isw_regress(x, ~arm, too_few = "drop"), expected)
  data <- data.frame(who = study$moved, arm = moved$arm)
  expect_p(isw_regress(x, ~arm, data, too_few = "drop"), expected)
  expect_p(isw_regress(isw_embed(x, too_few = "drop"), ~arm, data), expected)
  log <- transform(study$log, day = .Date(who %/% 2), late = who %% 2 == 1, who = 100 + who %/% 4)
  halves <- isw_events(log, isw_circle(1440), c("who", "day", "late"), "minute")
  data <- cbind(halves$columns, age = people$age)
  expect_p(isw_regress(halves, ~age, data[study$moved, ] |> tibble::as_tibble()), {
    isw_regress(halves, ~age, data["age"])
  })
  expect_refusal(isw_regress(x, ~minute), "'minute' varies within units")
})

test_that("`nodes` orders a labelled graph, and never renames it", {
  ids <- c("d", "a", "e", "c", "b")
  links <- `dimnames<-`(1 * (abs(outer(1:5, 1:5, "-")) == 1), list(ids, ids))
  x <- `colnames<-`(table[, 1:5], letters[1:5])
  expected <- vectors(x, isw_graph(links))
  graphs <- list(
    links, Matrix::Matrix(links, sparse = TRUE),
    igraph::graph_from_adjacency_matrix(links, "undirected"),
    spdep::mat2listw(links, row.names = ids, style = "B")$neighbours
  )
  for (graph in graphs) {
    ordered <- isw_graph(graph, nodes = letters[1:5])
    expect_equal(vectors(x, ordered), expected)
    expect_equal(vectors(unname(x), ordered), expected)
    expect_refusal(isw_graph(graph, nodes = LETTERS[1:5]), "does not rename")
  }
  renamed <- igraph::set_vertex_attr(graphs[[3]], "name", value = toupper(ids))
  expect_equal(vectors(unname(x), isw_graph(renamed, nodes = LETTERS[1:5])), expected)
  expect_equal(vectors(x, isw_graph(igraph::make_ring(5, circular = FALSE), nodes = ids)), expected)
  square <- function(i) sf::st_polygon(list(cbind(i + c(0, 1, 1, 0, 0), c(0, 0, 1, 1, 0))))
  map <- sf::st_sf(id = ids, geometry = sf::st_sfc(lapply(1:5, square)))
  expect_warning(vectors(x, isw_graph(map)), "give `nodes`", class = "isw_warning")
  expect_equal(vectors(x, isw_graph(map, nodes = "id")), expected)
  expect_equal(vectors(x, isw_graph(`row.names<-`(map, ids), nodes = letters[1:5])), expected)
})

test_that("bins that are named by their place are put there", {
  hour <- rep(0:23, 15)
  who <- study$log$who
  placed <- function(bin, domain) isw_histograms(base::table(who, bin), domain)
  clock <- paste((hour + 11) %% 12 + 1, ifelse(hour < 12, "AM", "PM"))
  expect_same(placed(clock, study$day), placed(hour, study$day))
  ages <- isw_interval(0, 120)
  expect_same(placed(paste0(5 * hour, "-", 5 * hour + 4), ages), placed(hour, ages))
  grid <- base::table(who, clock, month = 1 + seq_along(who) %% 5)
  expect_same(
    isw_histograms(grid, isw_cylinder(24, 0, 5)),
    isw_histograms(base::table(who, hour, 1 + seq_along(who) %% 5), isw_cylinder(24, 0, 5))
  )
})
