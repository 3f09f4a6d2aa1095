"""hivabm report"""

from scenarios.commands.opening import open_folder
from scenarios.commands.options import FolderArgument
from scenarios.commands.printing import say


def report(folder: FolderArgument) -> None:
    """Write a result folder's report.html again."""
    say(f"Report: {open_folder(folder).report()}")
