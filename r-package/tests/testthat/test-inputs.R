test_that("every type of table and of groups gives the same", {
  frame <- as.data.frame(counts)
  tables <- list(
    counts + 0, frame, tibble::as_tibble(frame), data.table::as.data.table(frame),
    Matrix::Matrix(counts), Matrix::Matrix(counts, sparse = TRUE),
    methods::as(Matrix::Matrix(counts, sparse = TRUE, dimnames = dimnames(frame)), "TsparseMatrix"),
    table(rep(row(counts), counts), rep(col(counts), counts)), asplit(counts, 1)
  )
  for (table in tables[-9]) expect_equal(isw_test(table, groups = groups)$p.value, clean)
  expect_same(isw_histograms(tables[[9]]), counts)
  for (form in list(factor(groups, c("z", "b", "a")), groups == "b", 2.5 * (groups == "b"))) {
    expect_equal(isw_test(counts, groups = form, n_slices = 10L)$p.value, clean)
  }
  rownames(counts) <- paste0("u", 1:24)
  named <- rev(stats::setNames(groups, rownames(counts)))
  expect_equal(isw_test(counts, groups = named, n_slices = 10)$p.value, clean)
  expect_same(isw_histograms(prop.table(counts, 1), totals = rowSums(counts)), counts)
})

test_that("every form of a graph gives the same", {
  ids <- c("0735", "2", "10", "3100a", "Évry", "1")
  links <- matrix(0, 6, 6, dimnames = list(ids, ids))
  links[cbind(1:5, 2:6)] <- links[cbind(2:6, 1:5)] <- 1
  edges <- data.frame(from = ids[-6], to = ids[-1])
  square <- function(i) sf::st_polygon(list(cbind(i + c(0, 1, 1, 0, 0), c(0, 0, 1, 1, 0))))
  map <- sf::st_sf(id = ids, geometry = sf::st_sfc(lapply(1:6, square)))
  graphs <- list(
    isw_graph(links), isw_graph(as.data.frame(links)), isw_graph(unname(links), nodes = ids),
    isw_graph(Matrix::Matrix(links, sparse = TRUE)), isw_graph(Matrix::Matrix(links > 0)[, 6:1]),
    isw_graph(rbind(edges, edges, data.frame(from = ids, to = ids))), isw_graph(as.matrix(edges)),
    isw_graph(igraph::graph_from_data_frame(edges)),
    isw_graph(spdep::mat2listw(links, row.names = ids, style = "B")$neighbours),
    isw_graph(map, nodes = "id")
  )
  table <- counts[, 1:6]
  colnames(table) <- ids
  expected <- vectors(table, isw_graph(edges))
  mangled <- data.frame(table[, 6:1])
  for (graph in graphs) expect_equal(vectors(mangled, graph), expected)

  unlabelled <- list(
    isw_graph(sf::st_geometry(map)), isw_graph(igraph::make_ring(6, circular = FALSE)),
    isw_graph(data.frame(from = 1:5, to = 2:6)), isw_knn(cbind(1:6), k = 1)
  )
  expected <- vectors(unname(table), isw_graph(unname(links)))
  for (graph in unlabelled) expect_equal(vectors(unname(table), graph), expected)
  expect_refusal(isw_histograms(table[, -1], graphs[[1]]), "no column for node '0735'")
})

test_that("times are read by their local clock, also when the clocks change", {
  for (day in c("2024-03-09", "2024-11-02")) {
    stamps <- as.POSIXct(day, "America/Chicago") + 47 * 60 * 0:89
    hours <- as.numeric(format(stamps, "%H")) + as.numeric(format(stamps, "%M")) / 60
    forms <- list(
      stamps, format(stamps, "%H:%M"), as.difftime(hours, units = "hours"),
      data.table::as.ITime(stamps)
    )
    for (form in forms) expect_same(log_of(form, isw_circle(24)), log_of(hours, isw_circle(24)))
    week <- as.numeric(format(stamps, "%u")) - 1 + hours / 24
    expect_same(log_of(stamps, isw_circle(7)), log_of(week, isw_circle(7)))
  }
  expect_refusal(log_of(c(stamps, NA), isw_circle(24)), "missing values.*row 91")
})

test_that("angles, the sphere, uneven bins and grids give the same in any form", {
  degrees <- c(0, 360, -10, runif(60, 0, 360))
  expect_same(log_of(degrees, isw_circle(360)), log_of(degrees %% 360, isw_circle(360)))
  lon <- runif(60, -pi, pi)
  lat <- c(pi / 2, runif(59, -1.5, 1.5))
  expect_same(
    log_of(cbind(c(17, lon[-1] * 180 / pi) %% 360, lat * 180 / pi), isw_sphere()),
    log_of(6371 * cbind(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)), isw_sphere())
  )
  log <- data.frame(day = as.Date("2024-01-01") + 0:399 %% 4, x = runif(400, 0, 20))
  log$bin <- cut(log$x, c(0, 1, 5, 10, 20))
  binned <- table(log$day, log$bin)
  line <- isw_interval(0, 20)
  expected <- isw_histograms(unname(unclass(binned)), line, support = c(0.5, 3, 7.5, 15))
  expect_same(isw_histograms(binned[, 4:1]), expected)
  expect_same(isw_events(log, line, "day", "bin"), expected)
  expect_same(isw_events(as.data.frame(binned), line, "Var1", "Var2", weight = "Freq"), expected)
  expect_equal(isw_events(log, line, "day", "x")$units[1], "2024-01-01")

  grid <- array(counts, c(24, 4, 3), list(paste0("u", 1:24), NULL, NULL))
  cylinder <- isw_cylinder(4, 0, 3)
  flat <- isw_histograms(counts, cylinder, support = expand.grid(1:4 - 0.5, 1:3 - 0.5))
  expect_same(isw_histograms(grid, cylinder), flat)
  expect_same(isw_histograms(grid, cylinder, support = list(1:4 - 0.5, 1:3 - 0.5)), flat)
  expect_equal(isw_histograms(grid, cylinder)$units[2], "u2")
  own <- isw_histograms(list(c(4, 3), 9), line, support = list(c(2, 17), 8))
  expect_same(own, isw_histograms(rbind(c(4, 3, 0), c(0, 0, 9)), line, support = c(2, 17, 8)))
})

test_that("doubtful data bring one warning, as an R condition", {
  doubts <- list(
    "wraps" = \() log_of(runif(99, 0, 360), isw_circle()),
    "radians" = \() log_of(cbind(runif(99, -3, 3), runif(99)), isw_sphere()),
    "'Tue', 'tue '|'tue ', 'Tue'" = \() isw_test(counts, groups = rep(c("Tue", "tue "), 12)),
    "island.*'c', 'd'" = \() isw_graph(data.frame(from = c("a", "c"), to = c("b", "d"))),
    "vertex 4" = \() isw_mesh(rbind(diag(3), 2), rbind(1:3)),
    "face 2" = \() isw_mesh(diag(3), rbind(1:3, c(1, 1, 2))),
    "totals differ" = \() isw_test(counts, 9 * counts, embedding = "quantile"),
    "multiples of 1 / n" = \() isw_test(prop.table(counts %/% 3, 1), prop.table(counts, 1))
  )
  for (message in names(doubts)) {
    expect_warning(made <- doubts[[message]](), message, class = "isw_warning")
    if (inherits(made, "isw_domain")) expect_silent(isw_spectrum(made))
  }
})

test_that("bad data are refused by name, counting from 1", {
  spoil <- function(value) replace(counts, cbind(4, 6), value)
  faults <- list(
    "missing values in unit 4, at column 6" = spoil(NA_integer_),
    "missing values in unit 4" = Matrix::Matrix(spoil(NA), sparse = TRUE),
    "missing values in unit 4," = spoil(NA) > 0,
    "infinite masses in unit 4" = spoil(Inf),
    "negative masses in unit 4" = spoil(-1),
    "empty unit 4" = counts * (row(counts) != 4),
    "fewer than 5 events.*unit 4" = counts * (row(counts) != 4) + diag(1, 24, 12),
    "'1,5' in unit 4.*dec = " = as.data.frame(spoil("1,5")),
    "Column 'name'.*row.names" = data.frame(name = paste("u", 1:24), counts),
    "there are 20 units" = counts[1:20, ]
  )
  for (message in names(faults)) {
    expect_refusal(isw_test(faults[[message]], groups = groups), message)
  }
  expect_refusal(isw_test(counts, groups = rep(1, 24)), "only one group")
  expect_refusal(isw_test(counts, groups = c(NA, 1:23 %% 2L)), "`groups`, for unit 1")
  expect_refusal(isw_test(counts, groups = 1:24 > 2), "group FALSE is too small")
  expect_refusal(isw_test(counts, groups = groups, n_slices = 10.5), "whole number")
  expect_refusal(isw_test(counts, groups = groups, n_slices = NA), "must be finite")
  expect_refusal(isw_test(counts, groups = groups, n_slices = 1e9), "past the limit")
  expect_refusal(isw_test(counts, groups = groups, slices = 3), "Unknown option 'slices'")
  expect_refusal(log_of(c(0.5, 2), isw_interval()), "outside Interval.*row 2")
  expect_refusal(log_of(cbind(1:2, c(0, 120)), isw_sphere()), "row 2.*swapped")
  expect_refusal(isw_graph(upper.tri(diag(4))), "not symmetric at \\(1, 2\\).*t\\(A\\)")
  expect_refusal(isw_graph(-matrix(1, 4, 4)), "negative")
  expect_refusal(isw_graph(matrix(1, 2, 2), nodes = c("a", "a")), "duplicate labels")
  expect_refusal(isw_mesh(diag(3), rbind(0:2)), "numbered from 1 to 3")
  dropped <- isw_test(faults[["empty unit 4"]], groups = groups, too_few = "drop")
  expect_equal(dropped$dropped, c("4" = "no mass"))
  expect_equal(dropped$p.value, isw_test(counts[-4, ], groups = groups[-4])$p.value)
})
