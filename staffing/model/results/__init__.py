"""What the commands return, and those records as tables."""
