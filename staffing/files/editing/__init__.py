"""A planner's folder that a program edits for them: its job, its people and its uploads."""
