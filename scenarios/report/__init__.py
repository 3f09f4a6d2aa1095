"""The report of a result folder, and the page that other reports are built on."""

from scenarios.report.assembly import write_report
from scenarios.report.page import Page

__all__ = ["Page", "write_report"]
