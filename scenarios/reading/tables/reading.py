"""A table of reports as it was read, with what its user must be told."""

import warnings
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    table: pd.DataFrame
    warnings: list[str] = field(default_factory=list)
    unfinished_year: int | None = None
    """The last year, if its reports are known to stop before its end."""

    def warned(self) -> pd.DataFrame:
        """The table, for a caller whose result has no place for warnings."""
        for message in self.warnings:
            warnings.warn(message, stacklevel=3)
        return self.table
