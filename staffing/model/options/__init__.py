"""What a planner may say about reading tables and fitting a job."""
