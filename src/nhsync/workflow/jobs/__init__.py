"""The jobs that follow solving, one to a file, so that each imports only what it needs."""
