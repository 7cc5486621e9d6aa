"""Reading and writing: jobs, plans and results."""
