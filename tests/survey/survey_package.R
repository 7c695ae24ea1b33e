# Means, totals and changes by R's survey package. Arguments: the file to write, then the tables.
suppressMessages(library(survey))
files <- commandArgs(trailingOnly = TRUE)
rows <- list()
for (file in files[-1]) {
  table <- read.csv(file)
  site <- svydesign(~1, strata = ~stratum, weights = ~weight, data = table)
  for (name in c("whole site", unique(table$zone))) {
    part <- if (name == "whole site") site else subset(site, zone == name)
    figures <- list(
      mean = svymean(~now, part),
      total = svytotal(~now, part),
      change = svymean(~I(now - before), part)
    )
    for (what in names(figures)) {
      ends <- confint(figures[[what]], df = degf(part))
      rows[[length(rows) + 1]] <- data.frame(
        table = basename(file), zone = name, what = what, estimate = coef(figures[[what]])[[1]],
        std_error = SE(figures[[what]])[[1]], freedom = degf(part), low = ends[1], high = ends[2]
      )
    }
  }
}
write.csv(do.call(rbind, rows), files[1], row.names = FALSE)
