"""Reading a plan back: from a result, its folder, or a table that a planner has edited."""
