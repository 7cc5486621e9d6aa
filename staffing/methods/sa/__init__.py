"""Stochastic approximation (Feldman and Mandelbaum)."""

from staffing.methods.sa.algorithm import refusal, solve

__all__ = ["refusal", "solve"]
