"""`python -m staffing`, which is the same as the `staffing` command."""

from staffing.cli import main

main()
