"""Reading what happened: call logs and histories by interval, as one set of tidy rows."""
