"""Turn the keys of a fit into its checked traces and template."""
