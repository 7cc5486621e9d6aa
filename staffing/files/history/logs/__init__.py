"""Reading logs that have a row for each call, leg or event."""
