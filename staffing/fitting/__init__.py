"""A job's figures, estimated from call logs and histories."""
