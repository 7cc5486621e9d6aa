"""From call logs and interval histories to a job."""
