"""Result folders: what they hold, and how they are written and read."""

from scenarios.storage.results import Results, open_results

__all__ = ["Results", "open_results"]
