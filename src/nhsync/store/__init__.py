"""The cell store: what identifies a result, its files, and which results are missing."""
