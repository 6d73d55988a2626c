# Simulates small inputs and stores what R, limma and edgeR make of them.
# Run in this folder: Rscript make_references.R
suppressMessages(library(edgeR))
set.seed(20)
save <- function(x, name) write.table(x, paste0(name, ".tsv"), sep = "\t", quote = FALSE, col.names = NA)

samples <- data.frame(
  dose = rep(c(0, 1, 5), c(5, 4, 4)),
  batch = c("a", "a", "b", "b", "c", "a", "b", "c", "c", "a", "a", "a", "b"),
  weight = round(rnorm(13, 250, 20), 1),
  animal = paste0("r", c(1:5, 1:4, 2:5)),
  row.names = sprintf("s%02d", 1:13)
)
genes <- 200
names <- list(sprintf("g%03d", 1:genes), rownames(samples))
signal <- outer(rnorm(genes) * (runif(genes) < 0.3), sqrt(samples$dose))
logs <- round(8 + signal + sqrt(0.4 / rchisq(genes, 5)) * matrix(rnorm(genes * 13), genes), 4)
logs[sample(length(logs), 120)] <- NA
logs[1, samples$dose == 1] <- NA
means <- outer(exp(rnorm(genes, 4, 2)), runif(13, 0.5, 2)) * 2^signal
counts <- matrix(rnbinom(genes * 13, mu = means, size = 12), genes)
dimnames(logs) <- dimnames(counts) <- names
save(samples, "simulated_samples")
save(logs, "simulated_log2")
save(counts, "simulated_counts")

results <- function(fit) {
  fit <- eBayes(fit)
  columns <- c("factor(dose)1", "factor(dose)5")
  se <- fit$stdev.unscaled[, columns] * sqrt(fit$s2.post)
  table <- cbind(fit$coefficients[, columns], se, fit$p.value[, columns], fit$df.total)
  colnames(table) <- c("effect1", "effect5", "se1", "se5", "p1", "p5", "df")
  signif(table, 9)
}
y <- DGEList(counts)
y <- calcNormFactors(y[filterByExpr(y, group = samples$dose), , keep.lib.sizes = FALSE])
save(y$samples["norm.factors"], "tmm")

# The dose comes last, so that it is the column that R drops when a gene cannot determine it.
models <- list(
  plain = ~ factor(dose),
  covariates = ~ batch + weight + factor(dose),
  paired = ~ animal + factor(dose)
)
for (name in names(models)) {
  design <- model.matrix(models[[name]], samples)
  save(results(suppressWarnings(lmFit(logs, design))), paste0("limma_", name))
  save(results(lmFit(voom(y, design), design)), paste0("voom_", name))
}

shapiro <- sapply(3:13, function(n) apply(logs[2:40, 1:n], 1, function(x) {
  if (sum(!is.na(x)) < 3) NA else shapiro.test(x)$p.value
}))
colnames(shapiro) <- 3:13
save(signif(shapiro, 10), "shapiro")
writeLines(c(R.version.string, paste("limma", packageVersion("limma")), paste("edgeR", packageVersion("edgeR"))), "versions.txt")
