"""What several methods need. No method imports another."""
