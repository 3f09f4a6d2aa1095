"""The three tables of one run, from an engine's plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from abm.common.vocabulary import AMOUNTS, CASE_TIMES, COUNTS, NOBODY, ExitCause, Route
from abm.parameters import BASELINE, Scenario
from analytic.inputs import Array

#: The fields that an engine gives for each case. `route` is from `route_code`.
CASE_FIELDS = (
    *("person", "infector", "generation", "route", "stratum", "exit_cause", "diagnosis_stage"),
    *CASE_TIMES,
)

PAIR = np.dtype(
    [
        *[("start", "f8"), ("end", "f8"), ("person", "i4"), ("partner", "i4")],
        *[("person_age", "f4"), ("partner_age", "f4")],
        *[("person_stratum", "u2"), ("partner_stratum", "u2"), ("kind", "u1")],
    ],
    align=True,
)


def route_code(kind: int) -> int:
    """The route of an infection within a partnership of this kind."""
    return Route.IMPORT.value + kind if kind else Route.PAIR.value


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """The result of one replicate of one arm. Times are calendar years.

    Attributes:
        series: Counts at each reporting time, with one row for each region, group and band.
        infections: One row for each case, in order of infection.
        pairs: One row for each recorded partnership, in order of beginning.
    """

    series: pd.DataFrame
    infections: pd.DataFrame
    pairs: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Labels:
    """The names that turn an engine's numbers into table rows."""

    arm: str
    replicate: int
    regions: tuple[str, ...]
    groups: tuple[str, ...]
    sexes: tuple[str, ...]
    """By group; empty without sexes."""
    ages: tuple[float, ...]
    """The lower edge of each band; empty without ages."""
    kinds: tuple[str, ...]
    stages: tuple[str, ...]
    """Those in which a diagnosis can be made; empty without stages or active AIDS."""

    @classmethod
    def of(cls, scenario: Scenario, *, arm: str = BASELINE, replicate: int = 0) -> "Labels":
        stages = scenario.stage_names if scenario.aids else scenario.stage_names[:-1]
        return cls(
            arm=arm,
            replicate=replicate,
            regions=scenario.region_names,
            groups=scenario.group_names,
            sexes=scenario.group_sexes,
            ages=scenario.age_edges[:-1],
            kinds=scenario.kind_names,
            stages=() if stages == ("hiv",) else stages,
        )

    @cached_property
    def categories(self) -> dict[str, tuple[str, ...]]:
        """The names that each column of names can hold. A further kind is a route of its own."""
        places = {"region": self.regions, "group": self.groups, "sex": ("female", "male")}
        sides = ("", "person_", "partner_")
        return {
            **{side + column: names for side in sides for column, names in places.items()},
            "route": (*(route.name.lower() for route in Route), *self.kinds[1:]),
            "kind": self.kinds,
            "diagnosis_stage": self.stages,
            "exit_cause": tuple(cause.name.lower() for cause in ExitCause),
        }

    def series(self, times: Array, counts: Array) -> pd.DataFrame:
        """`counts` is indexed by time, cell and the place in COUNTS."""
        cells = np.tile(np.arange(counts.shape[1]), len(times))
        strata, bands = np.divmod(cells, max(len(self.ages), 1))
        columns = zip(COUNTS, counts.reshape(-1, len(COUNTS)).T, strict=True)
        return self._table(
            time=np.repeat(times, counts.shape[1]),
            **self._places(strata),
            **({"age": np.array(self.ages, float)[bands]} if self.ages else {}),
            **{name: row.astype(float if name in AMOUNTS else np.int64) for name, row in columns},
        )

    def infections(self, cases: Mapping[str, Array]) -> pd.DataFrame:
        infector = cases["infector"].astype(np.int64)
        named = ["exit_cause", *["diagnosis_stage"] * bool(self.stages)]
        return self._table(
            case=np.arange(len(infector)),
            person=cases["person"].astype(np.int64),
            infector=pd.arrays.IntegerArray(infector, infector == NOBODY),
            generation=cases["generation"].astype(np.int64),
            route=self._named("route", cases["route"]),
            **self._places(cases["stratum"]),
            **({"age": np.asarray(cases["age"], float)} if self.ages else {}),
            **{name: np.asarray(cases[name], float) for name in CASE_TIMES},
            **{name: self._named(name, cases[name]) for name in named},
        )

    def pairs(self, pairs: Array) -> pd.DataFrame:
        pairs = pairs.take(stable_order(pairs["start"]))
        in_order = pairs["person"] < pairs["partner"]

        def sides(suffix: str) -> dict[str, Array]:
            """The member with the lower id comes first."""
            first, second = pairs[f"person{suffix}"], pairs[f"partner{suffix}"]
            return {
                f"person{suffix}": np.where(in_order, first, second),
                f"partner{suffix}": np.where(in_order, second, first),
            }

        places = {
            side.replace("stratum", column): names
            for side, strata in sides("_stratum").items()
            for column, names in self._places(strata).items()
            if len(names.categories) > 1
        }
        return self._table(
            **{name: people.astype(np.int64) for name, people in sides("").items()},
            start=pairs["start"].copy(),
            end=pairs["end"].copy(),
            kind=self._named("kind", pairs["kind"]),
            **places,
            **{
                name: age.astype(float)
                for name, age in (sides("_age") if self.ages else {}).items()
            },
        )

    def _places(self, strata: Array) -> dict[str, pd.Categorical]:
        regions, groups = np.divmod(strata.astype(np.int32), len(self.groups))
        codes = {"region": regions, "group": groups}
        if self.sexes:
            codes["sex"] = np.array([sex == "male" for sex in self.sexes])[groups]
        return {name: self._named(name, values) for name, values in codes.items()}

    def _named(self, column: str, codes: Array) -> pd.Categorical:
        return _named(codes, self.categories[column])

    def _table(self, **columns: Any) -> pd.DataFrame:
        rows = len(next(iter(columns.values())))
        arm = _named(np.zeros(rows, np.int8), (self.arm,))
        replicate = np.full(rows, self.replicate)
        return pd.DataFrame({"arm": arm, "replicate": replicate, **columns}, copy=False)


def stable_order(times: Array) -> Array:
    """What a stable `argsort` gives, several times as fast.

    numpy sorts whole numbers with vector instructions, so each time is rounded and joined with its
    index. That leaves next to nothing for the stable sort to mend.
    """
    times, index_bits = np.ascontiguousarray(times), len(times).bit_length()
    if not len(times):
        return np.zeros(0, np.int64)
    elapsed = times - times.min()
    keys = (elapsed * (2.0 ** (62 - index_bits) / (elapsed.max() + 1))).astype(np.int64)
    order = np.sort(keys << index_bits | np.arange(len(times))) & (2**index_bits - 1)
    return order[np.argsort(times[order], kind="stable")]


def _named(codes: Array, names: tuple[str, ...]) -> pd.Categorical:
    """NOBODY is a missing name."""
    codes = codes.astype(np.int8 if len(names) < 127 else np.int16)
    return pd.Categorical.from_codes(codes, dtype=_categories(names), validate=False)


# Checking the names again for each table would take longer than a small run does.
@lru_cache(maxsize=64)
def _categories(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(names))
