"""The local model of service that `auto` learns from simulation."""
