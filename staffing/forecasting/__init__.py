"""Future call volumes, and their update during the day."""
