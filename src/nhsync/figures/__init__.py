"""Figures, drawn from datasets. Each kind is one file."""
