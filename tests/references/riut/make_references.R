# Storey's estimates by the R package qvalue, for simulated p-values. Run in this folder.
library(qvalue)
set.seed(1)
simulate <- function(share, shift) signif(2 * pnorm(-abs(rnorm(600) + shift * (runif(600) < share))), 4)
p <- data.frame(
  few = simulate(0.1, 3), weak = simulate(0.5, 1.5), many = simulate(0.7, 2), strong = simulate(0.3, 5)
)
estimates <- data.frame(
  condition = names(p),
  null_share_fixed = sapply(p, function(x) pi0est(x, lambda = 0.25)$pi0),
  null_share_bootstrap = sapply(p, function(x) pi0est(x, pi0.method = "bootstrap")$pi0),
  qvalue_version = as.character(packageVersion("qvalue"))
)
write.table(p, "simulated_p.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
write.table(estimates, "qvalue.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
