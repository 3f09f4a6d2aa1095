"""Setting the constant rates at which the compiled loop draws events."""

import math

import numpy as np

from abm.common.contacts import contact_ceilings
from abm.fast.choosing import alias_tables
from abm.fast.state import MOST_RECORDS, Background, State
from analytic.inputs import Inputs, Rates


def renew_background(state: State, inputs: Inputs, rng: np.random.Generator) -> State:
    """Fit the table of background events to the present counts."""
    strata, control = state.strata, state.control[0]
    for kind in ("singles", "paired"):
        count = strata[kind]
        margin = np.ceil(0.02 * count + 3 * np.sqrt(count) + 2).astype(np.int64)
        strata[f"most_{kind}"] = count + margin
        strata[f"fewest_{kind}"] = count - 2 * margin
    anyone = strata["most_singles"] + strata["most_paired"]

    rates = np.zeros((len(strata), 8))
    rates[:, Background.PROPOSAL] = strata["formation"] / 2 * strata["most_singles"]
    # Either member can end a pair, so each does so at half the rate.
    rates[:, Background.DISSOLUTION] = strata["dissolution"] / 2 * strata["most_paired"]
    rates[:, Background.EXIT] = strata["exit"] * anyone
    if inputs.case_fertility is None:
        rates[:, Background.ENTRY] = strata["exit"] * inputs.sizes
    else:
        rates[:, Background.BIRTH] = strata["births"] * max(inputs.case_fertility, 1) * anyone
    rates[:, Background.IMPORT] = strata["imports"] * anyone
    rates[:, Background.PREP] = np.maximum(strata["prep_start"], strata["prep_stop"]) * anyone

    total = control["background_rate"] = rates.sum()
    if total == 0:
        control["next_background"] = math.inf
        return state
    control["next_background"] = control["now"] + rng.standard_exponential() / total
    channels = np.flatnonzero(rates)
    return state._replace(channels=channels, background=alias_tables(rates.flat[channels][None]))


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
