"""Checking a finished roster rule by rule, and adding up its hours, pay and preferences.

Nothing here is used to find a roster, so a fault in the search cannot hide itself.
"""

from staffing.auditing.findings import broken_rules, with_roster

__all__ = ["broken_rules", "with_roster"]
