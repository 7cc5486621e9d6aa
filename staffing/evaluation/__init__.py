"""Simulating plans on the pool of workers, and the final check of a plan."""
