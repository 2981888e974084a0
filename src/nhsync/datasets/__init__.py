"""Turn stored results into labelled datasets, in memory and as NetCDF files."""
