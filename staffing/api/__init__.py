"""The Python API. Each function takes a job, runs on a pool, and returns a checked result.

`workers` is the number of Ray actors: one for each CPU if `None`, and with 0 no Ray at all.
`address` names a running cluster to use instead of a private one. `progress` is called with
each `Update`. Work is saved to the folder `checkpoint`, and with `resume` it goes on from there.
"""
