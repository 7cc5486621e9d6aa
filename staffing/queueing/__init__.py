"""Erlang B, C and A for one queue in a steady state."""
