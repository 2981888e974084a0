# Solver jobs go to Slurm; gathering and drawing stay where Snakemake runs.
# docs/slurm.md explains these settings.
executor: nhsync-slurm
jobs: 50 # at most this many are queued or running
local-cores: 2 # a login node is shared
retries: 2 # each retry doubles the memory and the time, and goes on where the last stopped
latency-wait: 60 # a network file system may show a new file late
seconds-between-status-checks: 15

# Most clusters need these two:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
