"""Reductions over modes and realisations."""
