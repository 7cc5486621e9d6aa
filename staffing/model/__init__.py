"""What a center, a target and a plan are: immutable, validated, and free of I/O."""
