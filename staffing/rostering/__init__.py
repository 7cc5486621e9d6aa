"""Rosters: who works which shift. `core` searches on numbers, and the rest joins it to a job."""
