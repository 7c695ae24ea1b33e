# Kriging variances of points and blocks, with and without a drift. Arguments: samples, nodes, output.
suppressMessages(library(gstat))
files <- commandArgs(trailingOnly = TRUE)
samples <- read.csv(files[1])
nodes <- read.csv(files[2])
samples$z <- 0
model <- vgm(2, "Exp", 30, add.to = vgm(5, "Sph", 120, nugget = 1, anis = c(30, 0.5)))
middles <- (1:40 - 20.5) / 40
block <- expand.grid(x = 20 * middles, y = 10 * middles)
variance <- function(formula, ...) {
  krige(formula, ~ x + y, samples, nodes, model = model, debug.level = 0, ...)$var1.var
}
write.csv(data.frame(
  points = variance(z ~ 1),
  blocks = variance(z ~ 1, block = block),
  drift = variance(z ~ x + y + wet),
  blocks_with_drift = variance(z ~ x + y + wet, block = block)
), files[3], row.names = FALSE)
