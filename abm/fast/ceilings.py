"""Setting the constant rates at which the compiled loop draws events."""

import math
from dataclasses import dataclass

import numpy as np

from abm.common.contacts import contact_ceilings
from abm.common.staging import acts_by_stage, stage_rates
from abm.fast.randomness import alias_tables, in_bits
from abm.fast.room import checked
from abm.fast.state import CHANNEL, FREE, KIND, MEMBERS, MOST_RECORDS, TAKEN, Background, State
from analytic.inputs import Array, Inputs, Rates

# What renewing a table costs, as measured, in lapsed draws.
_DRAWS_A_RENEWAL, _DRAWS_A_CEILING = 5_000, 2


def set_rates(state: State, inputs: Inputs, rates: Rates) -> State:
    """Take up the rates of a period. The ceilings are still to be fitted to them."""
    cells, staged = state.cells, stage_rates(inputs, rates)
    by_age = np.array([inputs.by_step(rates, "exit"), inputs.by_step(rates, "births")])
    highest = np.maximum.reduceat(by_age, state.first_steps[:-1], axis=2)
    cells["most_exit"], cells["most_births"] = highest.reshape(2, -1)
    cells["most_activity"] = staged["activity"].max(axis=1)
    cells["prep_start"], cells["prep_stop"] = rates.prep_start, rates.prep_stop
    cells["prep_efficacy"] = rates.prep_efficacy
    kinds = np.empty((len(cells), len(rates.kinds)), KIND)
    for number, kind in enumerate(rates.kinds):
        kinds["acts"][:, number], kinds["risk_per_act"][:, number] = kind.acts, kind.risk_per_act
    return state._replace(
        staged=staged, kinds=kinds, acts_by_stage=acts_by_stage(inputs, rates), by_age=by_age
    )


@dataclass
class Margins:
    """How far ceilings lie above the counts. Narrow margins are soon outgrown, and wide ones make
    draws lapse, so they widen or narrow until renewals and lapses cost about the same."""

    widening: float = 1.0
    renewed: float = math.inf
    lapsing: float = 0.0
    """The rate of draws that fall in the margins."""

    def adapt(self, now: float, ceilings: int) -> None:
        if now > self.renewed:
            renewal = _DRAWS_A_RENEWAL + _DRAWS_A_CEILING * ceilings
            step = 1.5 if self.lapsing * (now - self.renewed) < renewal else 1 / 1.5
            self.widening = min(max(self.widening * step, 1), 8)
        self.renewed, self.lapsing = now, 0.0

    def above(self, counts: Array) -> Array:
        return (self.widening * (0.02 * counts + 3 * np.sqrt(counts)) + 4).astype(np.int64)


def renew_background(
    state: State, inputs: Inputs, rates: Rates, margins: Margins, rng: np.random.Generator
) -> State:
    """Fit the tables of background events, and of the crowd's, to the present counts."""
    pools, control, in_crowd = state.pools, state.control[0], np.zeros(len(state.cells), np.int64)
    margins.adapt(control["now"], pools.size + len(state.sorts))
    if control["crowd"]:
        state = _renew_crowd(state, inputs, rates, margins, rng)
        in_crowd[:] = np.bincount(state.sorts["cell"], state.sorts["most"])
    size = pools["size"].astype(np.int64)
    # Records multiply from few, and a margin that is small beside the crowd costs little.
    margin = margins.above(size) + in_crowd[:, None] // 512
    pools["most"], pools["fewest"] = np.minimum(size + margin, MOST_RECORDS), size - 2 * margin

    events, kinds, used_pools, each = zip(*_rates_of_events(state, inputs, rates), strict=True)
    positions, each_rate = pools["most"].T[list(used_pools)].astype(np.int64), np.array(each)
    positions[events.index(Background.ENTRY)] = 1
    for event in (Background.BIRTH, Background.IMPORT, Background.PREP):
        row = events.index(event)
        positions[row] = np.minimum(positions[row] + in_crowd, MOST_RECORDS)
    flows = positions * each_rate
    margins.lapsing += (np.minimum(margin.T[list(used_pools)], positions - 1) * each_rate).sum()

    control["draws_left"] = 0
    rate = control["background_rate"] = flows.sum()
    control["next_background"] = control["now"] + _wait(rate, rng)
    if rate == 0:
        return state
    rows, cells = np.nonzero(flows)
    channels = np.empty(len(rows), CHANNEL)
    for name, values in (("event", events), ("kind", kinds), ("pool", used_pools)):
        channels[name] = np.array(values, np.int16)[rows]
    channels["cell"], channels["positions"] = cells, positions[rows, cells]
    return state._replace(channels=channels, background=alias_tables(flows[rows, cells][None]))


def _renew_crowd(
    state: State, inputs: Inputs, rates: Rates, margins: Margins, rng: np.random.Generator
) -> State:
    sorts, control, kind = state.sorts, state.control[0], rates.kinds[0]
    checked(state.cells["people"].max(), "people in one region and group")
    margin = margins.above(sorts["count"]) * (sorts["entering"] == 0)
    sorts["most"] = sorts["count"] + margin
    exits, none = state.cells["most_exit"], np.zeros(len(state.cells))

    def by_sort(single: Array, entering: Array, paired: Array) -> Array:
        return np.concatenate([single, entering, paired.repeat(control["blocks"])])

    leaving = by_sort(exits, none, exits)
    each = leaving + by_sort(kind.formation / 2, inputs.entry(rates), kind.dissolution / 2)
    sorts["exit_share"] = in_bits(leaving / np.where(each > 0, each, 1))
    flows = each * sorts["most"]
    margins.lapsing += (each * margin).sum()
    control["crowd_draws_left"], control["crowd_rate"] = 0, flows.sum()
    control["next_in_crowd"] = control["now"] + _wait(control["crowd_rate"], rng)
    return state._replace(crowd_events=alias_tables(flows[None]))


def _wait(rate: float, rng: np.random.Generator) -> float:
    return rng.standard_exponential() / rate if rate > 0 else math.inf


def _rates_of_events(
    state: State, inputs: Inputs, rates: Rates
) -> list[tuple[Background, int, int, Array]]:
    """Each event, its kind of partnership, its pool, and by cell its rate for one position."""
    cells = state.cells
    entry = np.zeros(len(cells))
    if not state.control[0]["crowd"]:
        entry[:: inputs.bands] = inputs.entry(rates)
    fertility = 0.0 if inputs.case_fertility is None else max(inputs.case_fertility, 1)
    stopping = cells["on_prep"] > 0
    if (target := rates.prep_coverage) is not None:
        stopping |= target.targets[target.pools] > 0
    stopping |= rates.prep_start > 0
    # Users grow into bands in which nobody starts.
    stopping = np.logical_or.accumulate(stopping.reshape(-1, inputs.bands), axis=1).ravel()
    cells["most_prep"] = np.maximum(rates.prep_start, rates.prep_stop * stopping)
    events = [
        (Background.ENTRY, 0, MEMBERS, entry),
        (Background.EXIT, 0, MEMBERS, cells["most_exit"]),
        (Background.BIRTH, 0, MEMBERS, cells["most_births"] * fertility),
        (Background.IMPORT, 0, MEMBERS, rates.imports),
        (Background.PREP, 0, MEMBERS, cells["most_prep"]),
    ]
    for number, kind in enumerate(rates.kinds):
        # Either place can begin or end a pair, so each does so at half the rate.
        proposing = kind.formation / 2 * cells["most_activity"]
        events.append((Background.PROPOSAL, number, FREE + 2 * number, proposing))
        events.append((Background.DISSOLUTION, number, TAKEN + 2 * number, kind.dissolution / 2))
    return events


def renew_contacts(state: State, inputs: Inputs, rates: Rates) -> State:
    """Fit the ceilings on casual contact to the present counts. Cases are then to be reviewed."""
    cells = state.cells
    if not rates.casual.any():
        cells["most_people"] = MOST_RECORDS
        cells["fewest_active"] = cells["loose_below"] = cells["contact_rate"] = 0
        return state
    people = cells["people"].copy()
    active = people - cells["aids"] * (rates.active_aids is None)
    ceilings = contact_ceilings(inputs=inputs, rates=rates, people=people, active=active)
    cells["most_people"] = ceilings.most_people
    cells["fewest_active"] = ceilings.fewest_active
    cells["loose_below"] = ceilings.loose_below
    cells["contact_rate"] = ceilings.rates.sum(axis=1)
    return state._replace(contacts=alias_tables(ceilings.rates))
