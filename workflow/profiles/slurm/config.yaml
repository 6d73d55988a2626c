# snakemake --profile workflow/profiles/slurm --sdm conda --configfile my.yaml
# Each rule states its own threads, memory and time, scaled to the size of the input files.
executor: slurm
jobs: 32
local-cores: 2
latency-wait: 60
retries: 1 # with twice the memory and time
default-resources:
  mem_mb: 2000
  runtime: 30
  # slurm_account: my_account
  # slurm_partition: my_partition
