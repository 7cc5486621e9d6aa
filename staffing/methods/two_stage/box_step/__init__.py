"""Algorithm 2 for centers with many groups or periods, with each step kept in a box.

Cuts that are made far from the best staffing take most of the plain method's time, and those that
are wrong stay. Here a scenario makes cuts only where the master problem leads it, and keeps only
the latest.
"""
