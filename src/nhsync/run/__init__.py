"""The plan of a run, the runner that solves its cells, and what Snakemake needs of both."""
