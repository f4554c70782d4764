"""The command line. A command is a function in `commands`, and one line in `app.COMMANDS`."""

from forebay.cli.app import main

__all__ = ["main"]
