"""The jobs, one to a file, so that each imports only what it needs."""
