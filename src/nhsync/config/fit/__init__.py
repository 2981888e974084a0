"""From the keys of a fit to its checked traces and template."""
