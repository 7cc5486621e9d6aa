"""EHOO (Horng and Lin): a spline metamodel, improved elephant herding, and accelerated OCBA."""

from staffing.methods.ehoo.algorithm import refusal, solve

__all__ = ["refusal", "solve"]
