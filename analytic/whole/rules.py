"""Which rules a model uses, and whether the theory is exact for them."""

from dataclasses import dataclass

import numpy as np

from analytic.inputs import Array, Exponential, Inputs, Never, Rates


class NoExactTheory(ValueError):
    """The model has no exact formula for what was asked. The message says why."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The rules that have an effect at some time."""

    pairs: bool
    pair_route: bool
    diagnosis: bool
    treatment: bool
    prep: bool
    recovery: bool
    reinfection: bool
    births: bool
    notification: bool
    aids_mortality: bool

    @classmethod
    def of(cls, inputs: Inputs) -> "Rules":
        def used(rate: str) -> bool:
            return bool(over_time(inputs, rate)[:, inputs.sizes > 0].any())

        aids = inputs.progressing_share > 0 and not isinstance(inputs.incubation, Never)
        recovery = not isinstance(inputs.recovery, Never)
        diagnosis = used("diagnosis")
        return cls(
            pairs=used("formation"),
            pair_route=used("formation") and used("risk_per_act"),
            diagnosis=diagnosis,
            treatment=diagnosis and used("treatment_start"),
            prep=used("prep_start"),
            recovery=recovery,
            reinfection=recovery and any(inputs.recovered_susceptibility.weights),
            births=inputs.case_fertility is not None,
            notification=used("notification") and used("formation") and (aids or diagnosis),
            aids_mortality=aids and used("aids_mortality"),
        )

    def require_independent_partners(self) -> None:
        """The pair equations close only while a case's fate does not hang on its partner's."""
        if self.notification:
            raise NoExactTheory("partner notification ties a case's diagnosis to the partner's")
        if self.aids_mortality:
            raise NoExactTheory("with AIDS mortality, how long a pair lasts depends on infection")
        if self.reinfection:
            raise NoExactTheory("partners who recover can infect each other again")


def over_time(inputs: Inputs, rate: str) -> Array:
    """The values of a rate, by period and stratum."""
    return np.array([getattr(period.rates, rate) for period in inputs.periods])


def classes_of(*values: Array) -> tuple[Array, Array]:
    """Class the strata by their values. Gives one stratum of each class, and every label."""
    _, examples, labels = np.unique(
        np.vstack(values), axis=1, return_index=True, return_inverse=True
    )
    return examples, labels.ravel()


def constant_recovery_rate(inputs: Inputs) -> float | None:
    """None where the chance of recovering depends on disease-age."""
    if isinstance(inputs.recovery, Exponential):
        return inputs.recovery.rate
    return 0.0 if isinstance(inputs.recovery, Never) else None


def free_of_aids(inputs: Inputs, clock: Array) -> Array:
    """s = αℓ + 1 − α, after so many years of incubation."""
    share = inputs.progressing_share
    return share * inputs.incubation.survival(clock) + (1 - share)


def pair_leaving(rates: Rates) -> Array:
    """A pair ends at the sum of this rate over its two members."""
    return rates.dissolution / 2 + rates.exit


def care_weights(rates: Rates, stages: int) -> Array:
    """The factor on infectivity by stage of care (undiagnosed, diagnosed, treated) and stratum."""
    diagnosed = rates.diagnosed_infectivity
    factors = [np.ones_like(diagnosed), diagnosed, diagnosed * rates.treated_infectivity]
    return np.array(factors[:stages])


def newborns(inputs: Inputs, rates: Rates, parents: Array) -> Array:
    """Births a year into each stratum: the parent's region, and a group by the initial shares."""
    sizes = inputs.sizes.reshape(-1, inputs.groups)
    born = (rates.births * parents).reshape(sizes.shape).sum(axis=1, keepdims=True)
    return (born * ratio(sizes, sizes.sum(axis=1, keepdims=True))).ravel()


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where there is nothing to divide by."""
    return numerator / np.where(denominator > 0, denominator, np.inf)
