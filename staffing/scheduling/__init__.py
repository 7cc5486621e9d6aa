"""Shifts that cover a requirement, by linear and integer programs. Nothing here simulates."""
