"""Reading and writing: jobs, tables, logs, plans, results and checkpoints."""
