"""`auto` for jobs with recourse: one model of service, learnt in all scenarios, steers each."""

from staffing.methods.auto.recourse.algorithm import solve
from staffing.methods.shared.recourse.refusal import refusal

__all__ = ["refusal", "solve"]
