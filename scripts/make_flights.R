# Write the R package's copy of the bundled flights. Run from the project's root, after
# scripts/make_flights.py:  Rscript scripts/make_flights.R

csv <- tempfile(fileext = ".csv")
export <- "import sys, pyisw; pyisw.datasets.flight_events().to_csv(sys.argv[1], index=False)"
stopifnot(system2(".venv/bin/python", shQuote(c("-c", export, csv))) == 0)
isw_flights <- read.csv(csv, colClasses = c(
  date = "Date", weekend = "logical", origin = "factor", delay = "numeric", destination = "factor"
))
days <- c("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
isw_flights$weekday <- factor(isw_flights$weekday, days)
save(isw_flights, file = "r-package/data/isw_flights.rda", compress = "xz", version = 2)
