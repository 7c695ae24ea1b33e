# gstat's ordinary kriging of Amhara's nodes. Arguments: nodes.csv samples.csv
suppressPackageStartupMessages({ library(sp); library(gstat) })
arguments <- commandArgs(trailingOnly = TRUE)
nodes <- read.csv(arguments[1])
samples <- read.csv(arguments[2])
coordinates(nodes) <- ~ x + y
coordinates(samples) <- ~ x + y
start <- Sys.time()
kriged <- krige(SOM ~ 1, samples, nodes, vgm(0.68, "Sph", 36.91, 0.56), debug.level = 0)
seconds <- as.numeric(Sys.time() - start, units = "secs")
cat(sprintf('{"seconds": %.6f, "variance": %.12g}\n', seconds, mean(kriged$var1.var)))
