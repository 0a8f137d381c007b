# The files are never written again: they stand for what users have published and have on disk.
releases <- list(
  "0.1.0" = list(make = objects_of_every_class, read = function(x, name) reading_of(x)),
  "0.2.0" = list(make = objects_added_in_0_2_0, read = full_reading_of)
)

expect_readings <- function(objects, read, readings) {
  for (name in names(readings)) {
    expected <- readings[[name]]
    found <- read(objects[[name]], name)
    expect_gt(length(expected), 0)
    # The adaptive test permutes in single precision, so in 0.2.0 itself its statistic moves by up
    # to 5e-6 from one processor to another.
    if (inherits(objects[[name]], "isw_test") && !is.null(objects[[name]]$evidence)) {
      expect_equal(found$statistic, expected$statistic, tolerance = 1e-5, label = name)
      expected$statistic <- NULL
    }
    expect_equal(found[names(expected)], expected[names(expected)], tolerance = 1e-6, label = name)
    # expect_equal() compares small numbers absolutely, but a p-value keeps its digits.
    for (field in grep("p[.](value|adjusted)$", names(expected), value = TRUE)) {
      change <- abs(found[[field]] / expected[[field]] - 1)
      expect_lt(max(0, change, na.rm = TRUE), 1e-6, label = paste(name, field))
    }
  }
}

for (version in names(releases)) {
  release <- releases[[version]]
  released <- readRDS(test_path(paste0("release-", version, ".rds")))

  test_that(paste("the same calls give the numbers of release", version), {
    expect_readings(release$make(), release$read, released$readings)
  })

  test_that(paste("objects saved by", version, "give the same numbers, and print and plot"), {
    expect_readings(released$objects, release$read, released$readings)
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    for (object in released$objects) {
      expect_output(print(object))
      if (inherits(object, c("isw_test", "isw_table", "isw_term"))) {
        expect_identical(plot(object), object)
      }
    }
  })

  test_that(paste("every function of release", version, "keeps its arguments, in their places"), {
    for (name in names(released$arguments)) {
      before <- released$arguments[[name]]
      now <- as.list(formals(get(name, asNamespace("isw"))))
      by_position <- seq_len(match("...", names(before), length(before) + 1) - 1)
      expect_equal(now[by_position], before[by_position], label = name)
      expect_equal(now[names(before)], before[names(before)], label = name)
    }
  })
}
