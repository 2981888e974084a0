"""The code that draws the paper's figures. Importing any of it loads the plotting libraries."""
