"""Simulation-based cutting planes (Atlason, Epelman and Henderson)."""

from staffing.methods.cutting_planes.algorithm import refusal, solve

__all__ = ["refusal", "solve"]
