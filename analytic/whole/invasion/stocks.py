"""Stocks and flows of cases while incidence grows exponentially (Inaba 1994, 5–7 and 27–30)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from analytic.inputs import Array, Inputs
from analytic.numerics.quadrature import Quadrature
from analytic.whole.rules import Rules, constant_recovery_rate, free_of_aids


@dataclass(frozen=True, kw_only=True)
class Stocks:
    """Per infection a year."""

    infected: float
    diagnosed: float
    aids_onsets: float
    diagnosed_aids_onsets: float


def stocks(inputs: Inputs, *, growth_rate: float, incidence: Array) -> Stocks:
    """`incidence` is the share of new cases in each stratum, and the growth rate is positive."""
    rates = inputs.initial_rates
    cells = Quadrature.resolving(inputs.incubation, inputs.recovery)
    # The integrals run over the incubation clock, which stands still during treatment.
    clock = cells.ages[:, None]
    recovery = constant_recovery_rate(inputs)
    loss = growth_rate + rates.exit + (recovery or 0)
    start = rates.treatment_start * Rules.of(inputs).treatment
    treated_per_untreated = start / (loss + rates.treatment_dropout)

    undiagnosed_loss = loss + rates.diagnosis
    diagnosed_loss = loss * (1 + treated_per_untreated)
    undiagnosed = np.exp(-undiagnosed_loss * clock)
    untreated = (
        rates.diagnosis
        * clock
        * np.exp(-np.minimum(undiagnosed_loss, diagnosed_loss) * clock)
        * exprel(-np.abs(undiagnosed_loss - diagnosed_loss) * clock)
    )
    diagnosed = untreated * (1 + treated_per_untreated)

    unrecovered = inputs.recovery.survival(cells.ages) if recovery is None else 1
    staying = cells.weights * free_of_aids(inputs, cells.ages) * unrecovered
    onset = inputs.progressing_share * cells.density_weights(inputs.incubation) * unrecovered
    return Stocks(
        infected=float(staying @ (undiagnosed + diagnosed) @ incidence),
        diagnosed=float(staying @ diagnosed @ incidence),
        aids_onsets=float(onset @ (undiagnosed + untreated) @ incidence),
        diagnosed_aids_onsets=float(onset @ untreated @ incidence),
    )
