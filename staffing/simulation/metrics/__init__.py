"""From what became of each call to service levels and their confidence intervals."""
