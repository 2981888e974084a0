"""The measures: each is one file, and turns a cell into named numbers."""
