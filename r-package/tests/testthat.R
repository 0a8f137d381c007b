library(testthat)
library(isw)

test_check("isw")
