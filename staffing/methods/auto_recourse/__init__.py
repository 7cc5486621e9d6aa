"""`auto` for jobs with recourse: one model of service, learnt in all scenarios, steers each."""

from staffing.methods.auto_recourse.algorithm import solve
from staffing.methods.two_stage import refusal

__all__ = ["refusal", "solve"]
