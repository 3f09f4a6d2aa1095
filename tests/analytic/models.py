"""Small models for the tests."""

import numpy as np

from analytic.inputs import INCUBATION_CURVES, Inputs, Period, Profile, Rates, gravity_mixing

ACUTE = Profile(ages=(0.0, 0.25), weights=(10.0, 1.0))
PAIRS = {"formation": 2, "dissolution": 1, "acts": 50, "risk_per_act": 0.015}
#: The worked example of docs/theory.md, without its casual rate.
EXAMPLE = PAIRS | {
    "exit": 0.15,
    "diagnosis": 0.2,
    "diagnosed_infectivity": 0.3,
    "infectivity": ACUTE,
    "progressing_share": 0.9,
}


def model(*, sizes=(1e6,), schedule=None, **given):
    """Inputs from any of its fields and rates. `schedule` maps a year to the rates that change."""
    sizes = np.array(sizes, float)
    rates = {name: given.pop(name) for name in Rates.__dataclass_fields__ if name in given}
    periods = [Period(start=0.0, rates=Rates.of(len(sizes), **rates))]
    for year, changes in (schedule or {}).items():
        rates |= changes
        periods.append(Period(start=year, rates=Rates.of(len(sizes), **rates)))
    places = np.arange(len(sizes))
    defaults = {
        "mixing": gravity_mixing(
            sizes=sizes, travel_times=abs(places[:, None] - places), distance_decay=1.0
        ),
        "end": 30.0,
        "incubation": INCUBATION_CURVES["III"],
        "progressing_share": 1.0,
        "infectivity": Profile(),
        "mass_action": False,
        "seeds": 1e-4 * sizes,
    }
    return Inputs(sizes=sizes, periods=tuple(periods), **defaults | given)
