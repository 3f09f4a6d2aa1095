"""The command line: a file for each command, each importing what it needs only when it runs."""

from scenarios.commands.app import app, main

__all__ = ["app", "main"]
