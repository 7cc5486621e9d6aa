"""The `staffing` command. It loads its commands only once it can take a Ctrl-C."""

from staffing.cli.interrupts import exit_on_interrupt, interruptible


def main() -> None:
    """Run the command line, and exit with its status."""
    exit_on_interrupt()
    from staffing.cli.commands import run_command

    with interruptible():
        run_command()


def __getattr__(name: str) -> object:
    if name == "app":
        from staffing.cli.commands import app

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
