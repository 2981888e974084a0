# Snakemake reads this by itself: the link `profiles` puts it beside the Snakefile.
keep-going: true # a failed cell or figure spares the rest
nolock: true # the results folder has a lock of its own, which ends with its holder
rerun-incomplete: true # after a kill
rerun-triggers: mtime # the plan judges by content, and tells Snakemake through one file's time
scheduler: greedy # the default solves an integer program for every job that it starts
# All but the source cache, which would need a home folder that can be written.
shared-fs-usage:
  - input-output
  - persistence
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies
