"""What can be drawn over time, and how each follows from the columns of `series`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from abm import InputError
from analytic.inputs import Array


@dataclass(frozen=True, kw_only=True)
class Quantity:
    title: str
    unit: str
    column: str
    less: str | None = None
    over: str | None = None
    """The column to divide by, for a ratio."""
    flow: bool = False
    """Whether it is the yearly rise of a running total."""
    share: bool = False

    def values(self, counts: Mapping[str, Array], times: Array) -> tuple[Array, Array]:
        """Times and values, from counts whose last axis is time. A ratio to nothing is NaN."""
        top = counts[self.column] - (counts[self.less] if self.less else 0)
        bottom = counts[self.over] if self.over else np.ones(len(times))
        if self.flow:
            edges = flow_edges(times)
            top = np.diff(top[..., edges])
            bottom = np.diff(bottom[..., edges] if self.over else times[edges])
            times = (times[edges][1:] + times[edges][:-1]) / 2
        return times, np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 1e-9)


def flow_edges(times: Array) -> Array:
    """The times between which flows are counted: calendar years, if the reports allow it."""
    new_years = np.flatnonzero(np.abs(times - np.round(times)) < 1e-6)
    every_year = len(new_years) > 5 and np.allclose(np.diff(times[new_years]), 1)
    return new_years if every_year else np.arange(len(times))


def _people(title: str, column: str, less: str | None = None) -> Quantity:
    return Quantity(title=title, unit="People", column=column, less=less)


def _yearly(title: str, unit: str, column: str, less: str | None = None) -> Quantity:
    return Quantity(title=title, unit=f"{unit} a year", column=column, less=less, flow=True)


QUANTITIES = {
    "infected": _people("Infected, without AIDS (I)", "infected"),
    "undiagnosed": _people("Infected and not yet diagnosed", "infected", "diagnosed"),
    "diagnosed": _people("Diagnosed, without AIDS (J)", "diagnosed"),
    "treated": _people("On treatment", "treated"),
    "aids": _people("Living with AIDS", "aids"),
    "susceptible": _people("Susceptible", "susceptible"),
    "recovered": _people("Recovered", "recovered"),
    "on_prep": _people("On PrEP", "on_prep"),
    "paired": _people("In a pair", "paired"),
    "total_infections": _people("Infections since the start", "total_infections"),
    "total_diagnoses": _people("Diagnoses since the start", "total_diagnoses"),
    "total_aids": _people("AIDS cases since the start (C)", "total_aids"),
    "new_infections": _yearly("New infections", "Infections", "total_infections"),
    "new_aids": _yearly("New AIDS cases", "Cases", "total_aids"),
    "hiv_reports": _yearly("HIV reports: diagnosed before AIDS", "Reports", "total_diagnoses"),
    "aids_reports": _yearly(
        "AIDS reports: first found with AIDS",
        "Reports",
        "total_aids",
        "total_aids_diagnosed_before",
    ),
    "infected_per_aids_case": Quantity(
        title="Infected for each AIDS case so far (I/C)",
        unit="Infected people per AIDS case",
        column="infected",
        over="total_aids",
    ),
    "conversion_ratio": Quantity(
        title="New AIDS cases diagnosed earlier (T)",
        unit="Share of new AIDS cases",
        column="total_aids_diagnosed_before",
        over="total_aids",
        flow=True,
        share=True,
    ),
    "capture_ratio": Quantity(
        title="Infected people who are diagnosed (H)",
        unit="Share of the infected",
        column="diagnosed",
        over="infected",
        share=True,
    ),
}

COLUMNS = sorted({c for q in QUANTITIES.values() for c in (q.column, q.less, q.over) if c})


def quantity_named(name: str) -> Quantity:
    if name not in QUANTITIES:
        raise InputError(f"unknown quantity {name!r}; choose from {', '.join(QUANTITIES)}")
    return QUANTITIES[name]
