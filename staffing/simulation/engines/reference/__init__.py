"""The SimPy engine: slower than the compiled ones, easy to read, and open to any routing policy.

It has every behaviour, and the compiled engines are tested against it contact for contact.
"""

from staffing.simulation.engines.reference.events import replay
from staffing.simulation.engines.reference.policy import Match, Policy, State

__all__ = ["Match", "Policy", "State", "replay"]
