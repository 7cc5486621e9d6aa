"""A job as a problem to solve, and a plan as its head counts."""
