"""What the engines take: random days, the center and its routing, as arrays."""
