"""The functions that `import staffing` offers, and that the commands call.

Each checks its arguments, has the other packages do the work, and returns a record.
"""
