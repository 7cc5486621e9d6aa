"""The roster search on a problem in numbers, which knows nothing of jobs or of simulation."""
