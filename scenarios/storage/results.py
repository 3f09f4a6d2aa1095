"""A result folder, opened for reading."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from abm.parameters import InputError, Scenario
from scenarios.storage import parts
from scenarios.storage.folders import COMPANION, point_folder
from scenarios.storage.manifest import MANIFEST, read_manifest

ROUTES = ("seed", "casual", "pair", "import")


def open_results(folder: str | Path) -> "Results":
    """Open a folder that `run` wrote, whether or not the run has finished."""
    return Results(folder)


class Results:
    """An ensemble on disk. Tables are read only when asked for.

    A sweep has no replicates of its own: each of its `points` is an ensemble, and its tables
    are theirs, with the point's number and values in front.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser()
        self._manifest = read_manifest(self.folder)
        self.engine: str = self._manifest.engine
        self.callback: str | None = self._manifest.callback
        self.changes: dict[str, Any] = self._manifest.changes
        self.swept_keys: tuple[str, ...] = tuple(next(iter(self._manifest.points), {}))

    def __repr__(self) -> str:
        held = f"{len(self.points)} points" if self.points else f"{len(self.replicates)} replicates"
        return f"<Results of {self.scenario.name!r}: {held} in {self.folder}>"

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario as it was run."""
        try:
            return Scenario.from_dict(self._manifest.scenario)
        except InputError as error:
            raise InputError(f"{self.folder / MANIFEST}: {error}") from None

    @property
    def arms(self) -> tuple[str, ...]:
        """The arms' names, "baseline" first."""
        return self.scenario.arm_names

    @cached_property
    def replicates(self) -> list[int]:
        """The indexes of the replicates that had finished when first asked."""
        return parts.finished(self.folder)

    @cached_property
    def companion(self) -> "Results | None":
        """The generation-limited run that measures R0, if there is one."""
        folder = self.folder / COMPANION
        return Results(folder) if (folder / MANIFEST).exists() else None

    @cached_property
    def points(self) -> tuple["Results", ...]:
        """The ensemble at each point of a sweep; empty without one."""
        count = len(self._manifest.points)
        return tuple(Results(point_folder(self.folder, point)) for point in range(count))

    def series(self, arm: str | None = None, replicate: int | None = None) -> pd.DataFrame:
        """Counts by time, region and group. By default, of every arm and replicate."""
        return self._whole("series", arm, replicate)

    def infections(self, arm: str | None = None, replicate: int | None = None) -> pd.DataFrame:
        """One row for each case. By default, of every arm and replicate."""
        return self._whole("infections", arm, replicate)

    def pairs(self, arm: str | None = None, replicate: int | None = None) -> pd.DataFrame:
        """One row for each recorded partnership. By default, of every arm and replicate."""
        return self._whole("pairs", arm, replicate)

    def each(
        self,
        table: str,
        arm: str | None = "baseline",
        columns: Sequence[str] | None = None,
        *,
        replicate: int | None = None,
    ) -> Iterator[pd.DataFrame]:
        """Yield a table one replicate at a time, so that memory stays flat. None is every arm."""
        for point, ensemble, index in self._select(table, arm, replicate):
            frame = ensemble._read(table, index, arm, columns)
            yield self._with_point(frame, point) if self.points else frame

    def compare(self, tolerance: float = 0.05) -> pd.DataFrame:
        """Verdicts on the baseline against theory, at a relative tolerance."""
        from scenarios.studies.verdicts import verdicts

        return verdicts(self, tolerance=tolerance)

    def averted(self, by_region: bool = False) -> pd.DataFrame:
        """Infections and AIDS cases that each arm averts, with 95% intervals."""
        from scenarios.studies.averted import averted

        return averted(self, by_region=by_region)

    def sweep(self) -> pd.DataFrame:
        """Final counts at each point of a sweep, with 95% intervals and theory."""
        return self._sweep.copy()

    def sensitivity(
        self, outcome: str = "total_infections", arm: str | None = None
    ) -> pd.DataFrame:
        """The swept parameters by partial rank correlation with an outcome, strongest first."""
        from scenarios.studies.sensitivity import sensitivity

        return sensitivity(self, outcome=outcome, arm=arm)

    def report(self) -> Path:
        """Write report.html in the folder, and return its path."""
        from scenarios.report import write_report

        self._require_replicates()
        return write_report(self)

    def export(
        self,
        table: str,
        to: str | Path,
        *,
        arm: str | None = None,
        replicate: int | None = None,
    ) -> Path:
        """Write a table (.csv, .xlsx, .parquet) or the "tree" (.graphml, .gexf, .nwk) to a file."""
        from scenarios.export import export

        return export(self, table, Path(to).expanduser(), arm=arm, replicate=replicate)

    def _require_replicates(self) -> None:
        if not any(ensemble.replicates for ensemble in self.points or [self]):
            raise InputError(
                f"{self.folder} has no finished replicate. Run the scenario again on this folder."
            )

    def _select(
        self, table: str, arm: str | None, replicate: int | None
    ) -> list[tuple[int, "Results", int]]:
        """The point, ensemble and index of each finished replicate that was asked for."""
        if table not in parts.TABLES:
            raise InputError(f"There is no table {table!r}. Choose {', '.join(parts.TABLES)}.")
        if arm is not None and arm not in self.arms:
            raise InputError(f"There is no arm {arm!r}. The arms are: {', '.join(self.arms)}.")
        self._require_replicates()
        chosen = [
            (point, ensemble, index)
            for point, ensemble in enumerate(self.points or [self])
            for index in ensemble.replicates
            if replicate in (None, index)
        ]
        if not chosen:
            raise InputError(
                f"{self.folder} has no finished replicate {replicate}. "
                f"Its replicates are numbered 0 to {self.scenario.replicates - 1}."
            )
        return chosen

    def _whole(self, table: str, arm: str | None, replicate: int | None) -> pd.DataFrame:
        return pd.concat(self.each(table, arm, replicate=replicate), ignore_index=True)

    def _read(
        self, table: str, replicate: int, arm: str | None, columns: Sequence[str] | None
    ) -> pd.DataFrame:
        data = parts.read(self.folder, table, replicate, arm=arm, columns=columns)
        frame = data.to_pandas(use_threads=False)
        # Parquet forgets the categories of an empty table, and unequal ones do not concatenate.
        for column, names in self._categories.items():
            if column in frame and tuple(frame[column].cat.categories) != names:
                frame[column] = frame[column].cat.set_categories(names)
        return frame

    @cached_property
    def _sweep(self) -> pd.DataFrame:
        """Kept, because it solves the deterministic model at every point."""
        from scenarios.studies.sweep import sweep

        return sweep(self)

    @cached_property
    def _categories(self) -> dict[str, tuple[str, ...]]:
        regions, groups = self.scenario.region_names, self.scenario.group_names
        return {"arm": self.arms, "region": regions, "group": groups, "route": ROUTES}

    @cached_property
    def _point_values(self) -> pd.DataFrame:
        """A row for each point. A key that takes anything but numbers is shown as text."""
        values = pd.DataFrame({"point": range(len(self._manifest.points))})
        for key in self.swept_keys:
            column = [point[key] for point in self._manifest.points]
            numeric = all(isinstance(value, int | float) for value in column)
            values[key] = column if numeric else [str(value) for value in column]
        return values

    def _across_points(self, table_of: Callable[["Results"], pd.DataFrame]) -> pd.DataFrame:
        """Join the tables of the points that have a finished replicate."""
        self._require_replicates()
        started = ((index, point) for index, point in enumerate(self.points) if point.replicates)
        tables = [self._with_point(table_of(point), index) for index, point in started]
        return pd.concat(tables, ignore_index=True)

    def _with_point(self, frame: pd.DataFrame, point: int) -> pd.DataFrame:
        values = self._point_values.iloc[[point] * len(frame)].reset_index(drop=True)
        # A swept `start` is not the `start` of a pair.
        values = values.rename(columns=lambda key: f"sweep.{key}" if key in frame else key)
        return pd.concat([values, frame.reset_index(drop=True)], axis=1)
