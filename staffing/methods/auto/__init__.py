"""Our own search: a local model of service, learnt from simulation, steers small programs."""

from staffing.methods.auto.algorithm import refusal, solve

__all__ = ["refusal", "solve"]
