"""Decide whether a stored number is still right. docs/upgrades.md explains the rules."""
