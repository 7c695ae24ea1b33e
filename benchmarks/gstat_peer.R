# gstat's block kriging of a polygon. Arguments: outline.csv samples.csv nodes repeats
suppressPackageStartupMessages({ library(sp); library(gstat) })
arguments <- commandArgs(trailingOnly = TRUE)
ring <- as.matrix(read.csv(arguments[1]))
area <- SpatialPolygons(list(Polygons(list(Polygon(ring)), "site")))
samples <- read.csv(arguments[2])
coordinates(samples) <- ~ x + y
model <- vgm(0.59, "Sph", 897, 0.05)
nodes <- list(n = as.integer(arguments[3]), type = "regular", offset = c(0.5, 0.5))
seconds <- c()
for (run in seq_len(as.integer(arguments[4]))) {
  start <- Sys.time()
  kriging <- gstat(formula = z ~ 1, data = samples, model = model)
  kriged <- predict(kriging, area, sps.args = nodes, debug.level = 0)
  seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf('{"seconds": %.6f, "variance": %.12g}\n', median(seconds), kriged$var1.var))
