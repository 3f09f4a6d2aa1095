"""Which of the papers' one-region models a scenario is, and what that model predicts.

Each function returns None for a scenario that is not its model.
"""

from dataclasses import dataclass
from typing import Any

import analytic
from analytic.inputs import Array, Exponential, Inputs, Never, Profile
from analytic.whole.rules import has_aids
from analytic.whole.scope import CLASSICAL


@dataclass(frozen=True, kw_only=True)
class EndemicState:
    model: str
    susceptible: float
    infected: float


def final_size(inputs: Inputs) -> float | None:
    """Everybody infected in a large outbreak among a closed population (Inaba 2000, 1-3)."""
    closed = not inputs.initial_rates.exit.any() and inputs.case_fertility is None
    if not (_is_simple(inputs) and closed and not any(inputs.recovered_susceptibility.weights)):
        return None
    # AIDS would shrink the denominator, unless that is the initial size.
    if has_aids(inputs) and not inputs.mass_action:
        return None
    r0 = analytic.closed_forms(inputs).r0
    if r0 is None or not 1 < r0 < float("inf"):
        return None
    # The final size depends on the course of an infection only through R0.
    size, seeds = inputs.sizes.item(), inputs.seeds.item()
    return analytic.sir.outbreak(
        susceptible=size - seeds,
        infected=seeds,
        transmission_coefficient=r0 / size,
        recovery_rate=1,
    ).final_size


def endemic_state(inputs: Inputs) -> EndemicState | None:
    """The only endemic state of a population with constant entry (Inaba 2000, 4-9)."""
    if not _is_simple(inputs) or inputs.case_fertility is not None:
        return None
    rates, size = inputs.initial_rates, inputs.sizes.item()
    exit_rate, recovers = rates.exit.item(), not isinstance(inputs.recovery, Never)
    immune = not any(inputs.recovered_susceptibility.weights)
    if recovers == has_aids(inputs) or (exit_rate == 0 and (immune or not recovers)):
        return None

    weights, casual = inputs.infectivity.weights, rates.casual.item()
    states: tuple[Any, ...]
    if not recovers:
        model, highest = "HIV with disease-age", max(weights) or 1
        contacts = casual * highest
        states = analytic.disease_age.steady_states(
            contact_rate=(lambda active: contacts * active / size)
            if inputs.mass_action
            else contacts,
            risk_per_contact=_scaled(inputs.infectivity, lambda weight: weight / highest),
            entries_per_year=exit_rate * size,
            exit_rate=exit_rate,
            incubation=inputs.incubation,
            progressing_share=inputs.progressing_share,
        )
    elif immune and isinstance(inputs.recovery, Exponential) and len(weights) == 1:
        model = "SIR with births and deaths"
        states = analytic.endemic_sir.steady_states(
            transmission_coefficient=casual * weights[0] / size,
            recovery_rate=inputs.recovery.rate,
            births_per_year=exit_rate * size,
            exit_rate=exit_rate,
        )
    elif exit_rate > 0 or inputs.recovery.mean < float("inf"):
        model = "variable susceptibility"
        states = analytic.variable_susceptibility.steady_states(
            population=size,
            transmission_coefficient=_scaled(
                inputs.infectivity, lambda weight: weight * casual / size
            ),
            recovery=inputs.recovery,
            susceptibility=inputs.recovered_susceptibility,
            exit_rate=exit_rate,
        )
    else:
        return None
    if len(states) != 2:
        return None
    return EndemicState(model=model, susceptible=states[1].susceptible, infected=states[1].infected)


def may_prevalence(inputs: Inputs, times: Array) -> Array | None:
    """The infected as a share of those without AIDS, at times after the start (Yanagiya, 1)."""
    fertility, incubation, rates = inputs.case_fertility, inputs.incubation, inputs.initial_rates
    if not _is_simple(inputs) or fertility is None or fertility > 1 or inputs.mass_action:
        return None
    if not isinstance(incubation, Exponential) or inputs.progressing_share != 1:
        return None
    if not isinstance(inputs.recovery, Never) or len(inputs.infectivity.weights) > 1:
        return None
    return analytic.may.trajectory(
        times=[inputs.start, *times],
        susceptible=(inputs.sizes - inputs.seeds).item(),
        infected=inputs.seeds.item(),
        transmission_rate=rates.casual.item() * inputs.infectivity.weights[0],
        aids_rate=incubation.rate,
        birth_rate=rates.births.item(),
        exit_rate=rates.exit.item(),
        case_fertility=fertility,
    ).prevalence[1:]


def _is_simple(inputs: Inputs) -> bool:
    """One seeded stratum at constant rates, with casual transmission that care does not change."""
    if len(inputs.sizes) > 1 or len(inputs.periods) > 1 or CLASSICAL.refusal(inputs):
        return False
    rates = inputs.initial_rates
    care = rates.diagnosis * (rates.diagnosed_infectivity - 1)
    return bool(inputs.seeds.any()) and not care.any()


def _scaled(profile: Profile, scale: Any) -> Profile:
    return Profile(ages=profile.ages, weights=tuple(map(scale, profile.weights)))
