set.seed(1)
counts <- matrix(rpois(24 * 12, rep(c(8, 9), c(14, 10))), nrow = 24)
counts[15:24, 9:12] <- counts[15:24, 9:12] + 3L
groups <- rep(c("a", "b"), c(14, 10))
clean <- isw_test(counts, groups = groups)$p.value

vectors <- function(...) unname(as.matrix(isw_embed(...)))

expect_same <- function(found, expected) {
  testthat::expect_equal(vectors(found), vectors(expected), tolerance = 1e-9)
}

expect_refusal <- function(code, message) {
  error <- testthat::expect_error(code, message, class = "isw_error")
  testthat::expect_false(grepl("Traceback|py_call|ValueError", conditionMessage(error)))
}

log_of <- function(values, domain, ...) {
  frame <- data.frame(values)
  isw_events(cbind(frame, who = seq_len(nrow(frame)) %% 3), domain, "who", names(frame), ...)
}

in_new_process <- function(code, env = character()) {
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = .Platform$path.sep)))
  rscript <- file.path(R.home("bin"), "Rscript")
  system2(rscript, c("-e", shQuote(code)), stdout = TRUE, stderr = TRUE, env = c(libraries, env))
}
