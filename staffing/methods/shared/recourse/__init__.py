"""What the methods for jobs with recourse share."""
