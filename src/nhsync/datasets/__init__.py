"""From stored results to labelled datasets, in memory and as NetCDF files."""
