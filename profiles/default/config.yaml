# Snakemake reads this on every run, so that the run after a killed one needs no extra flags.
rerun-incomplete: true
# Snakemake's lock files outlive a killed run. The workflow takes a lock that ends with its process.
nolock: true
