"""Two-stage staffing by simulation-based decomposition (Ta, Chan, Bastin and L'Ecuyer).

Agents are hired ahead. Once the forecast error is known some are added or sent home, and in every
scenario the targets must then hold.
"""

from staffing.methods.shared.recourse.refusal import refusal
from staffing.methods.two_stage.algorithm import solve

__all__ = ["refusal", "solve"]
