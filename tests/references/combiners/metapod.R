# Makes metapod.tsv: simulated p-values, and what metapod makes of them.
# Run from this folder: Rscript metapod.R
library(metapod)
set.seed(1)
genes <- 60
p <- matrix(runif(genes * 5)^sample(c(1, 1, 4, 40), genes * 5, replace = TRUE), genes)
p <- signif(p, 6)
p[sample(length(p), 25)] <- NA
colnames(p) <- paste0("p", 1:5)
columns <- asplit(p, 2)
columns <- unname(lapply(columns, as.vector))

results <- data.frame(
    fisher = parallelFisher(columns)$p.value,
    stouffer = parallelStouffer(columns)$p.value,
    weighted_stouffer = parallelStouffer(columns, weights = c(1, 2, 2, 3, 0.5))$p.value,
    simes = parallelSimes(columns)$p.value,
    tippett = parallelWilkinson(columns, min.n = 1, min.prop = 0)$p.value,
    berger = parallelBerger(columns)$p.value,
    holm_1 = parallelHolmMin(columns, min.n = 1, min.prop = 0)$p.value,
    holm_2 = parallelHolmMin(columns, min.n = 2, min.prop = 0)$p.value
)
cat("# Simulated input; results of metapod ", format(packageVersion("metapod")), "\n",
    sep = "", file = "metapod.tsv")
suppressWarnings(write.table(cbind(p, results), "metapod.tsv",
    sep = "\t", quote = FALSE, row.names = FALSE, append = TRUE))
