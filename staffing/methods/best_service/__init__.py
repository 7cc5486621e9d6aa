"""The objective "service": the best service that a team or a budget allows, with any method."""

from staffing.methods.best_service.algorithm import solve

__all__ = ["solve"]
