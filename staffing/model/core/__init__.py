"""What every part of the model rests on: errors, units, clock times and size limits."""
