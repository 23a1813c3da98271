"""Run-time plumbing that knows nothing of networks: errors, files, threads and users' code."""
