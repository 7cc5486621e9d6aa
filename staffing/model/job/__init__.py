"""What a job is: the center, its horizon, shifts and targets."""
