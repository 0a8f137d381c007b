# Write the coastlines that a globe can have. Run from the project's root, with the packages maps
# and sf:  Rscript scripts/make_coastlines.R
#
# The world map of the package maps is Natural Earth's at 1:50 million, which is in the public
# domain (https://www.naturalearthdata.com).

tolerance <- 0.12 # degrees: under a point's width on a map of a continent
least_area <- 0.1 # square degrees: keeps Hawaii's larger islands

sf::sf_use_s2(FALSE)
countries <- sf::st_geometry(sf::st_as_sf(maps::map("world", fill = TRUE, plot = FALSE)))
land <- sf::st_cast(sf::st_union(sf::st_buffer(sf::st_set_crs(countries, NA), 0.01)), "POLYGON")
land <- sf::st_simplify(land[sf::st_area(land) > least_area], TRUE, tolerance)
shores <- do.call(rbind, lapply(land, function(rings) rbind(rings[[1]], NaN)))
# Antarctica is closed along the edge of the map, which is no coast.
shores[which(shores[, 2] < -84.5), ] <- NaN

file <- gzfile("pyisw/plotting/maps/coastlines.csv.gz", "w", compression = 9)
writeLines("# Longitude and latitude. Made with Natural Earth (public domain).", file)
writeLines(sprintf("%.2f,%.2f", shores[, 1], shores[, 2]), file)
close(file)
