"""Setting the constant rates at which the compiled loop draws events."""

import math

import numpy as np

from abm.common.contacts import contact_ceilings
from abm.fast.choosing import alias_tables
from abm.fast.state import CHANNEL, MOST_RECORDS, Background, State
from analytic.inputs import Array, Inputs, Rates


def renew_background(state: State, inputs: Inputs, rng: np.random.Generator) -> State:
    """Fit the table of background events to the present counts."""
    strata, control = state.strata, state.control[0]
    for kind in ("singles", "paired"):
        count = strata[kind]
        margin = np.ceil(0.02 * count + 3 * np.sqrt(count) + 2).astype(np.int64)
        strata[f"most_{kind}"] = count + margin
        strata[f"fewest_{kind}"] = count - 2 * margin

    people = np.empty((len(strata), len(Background)))
    people[:] = (strata["most_singles"] + strata["most_paired"])[:, None]
    people[:, Background.PROPOSAL] = strata["most_singles"]
    people[:, Background.DISSOLUTION] = strata["most_paired"]
    people[:, Background.ENTRY] = inputs.sizes
    rates = people * _rates_per_person(strata, inputs.case_fertility)

    control["draws_left"] = 0
    total = control["background_rate"] = rates.sum()
    if total == 0:
        control["next_background"] = math.inf
        return state
    control["next_background"] = control["now"] + rng.standard_exponential() / total
    used = np.nonzero(rates)
    channels = np.empty(len(used[0]), CHANNEL)
    channels["stratum"], channels["kind"], channels["people"] = *used, people[used]
    return state._replace(channels=channels, background=alias_tables(rates[used][None]))


def _rates_per_person(strata: Array, case_fertility: float | None) -> Array:
    rates = np.zeros((len(strata), len(Background)))
    rates[:, Background.PROPOSAL] = strata["formation"] / 2
    # Either member can end a pair, so each does so at half the rate.
    rates[:, Background.DISSOLUTION] = strata["dissolution"] / 2
    rates[:, Background.EXIT] = strata["exit"]
    if case_fertility is None:
        rates[:, Background.ENTRY] = strata["exit"]
    else:
        rates[:, Background.BIRTH] = strata["births"] * max(case_fertility, 1)
    rates[:, Background.IMPORT] = strata["imports"]
    rates[:, Background.PREP] = np.maximum(strata["prep_start"], strata["prep_stop"])
    return rates


def renew_contacts(state: State, inputs: Inputs, rates: Rates) -> State:
    """Fit the ceilings on casual contact to the present counts."""
    strata = state.strata
    state.control["redraw_cases"] = True
    if not rates.casual.any():
        strata["most_people"] = MOST_RECORDS
        strata["fewest_active"] = strata["loose_below"] = strata["contact_rate"] = 0
        return state
    ceilings = contact_ceilings(
        inputs=inputs,
        rates=rates,
        people=strata["singles"] + strata["paired"],
        active=strata["susceptible"] + strata["recovered"] + strata["infected"],
    )
    strata["most_people"] = ceilings.most_people
    strata["fewest_active"] = ceilings.fewest_active
    strata["loose_below"] = ceilings.loose_below
    strata["contact_rate"] = ceilings.rates.sum(axis=1)
    return state._replace(contacts=alias_tables(ceilings.rates))
