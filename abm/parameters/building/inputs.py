"""A whole scenario as the plain numbers that the engines and the theory share."""

import math

import numpy as np

from abm.parameters.building import strata
from abm.parameters.sections.document import Document
from abm.parameters.values.curves import profile, survival_curve
from analytic.inputs import Array, Inputs, Period


def build_inputs(document: Document, periods: tuple[Period, ...]) -> Inputs:
    disease, recovery = document.disease, document.recovery
    return Inputs(
        sizes=strata.stratum_sizes(document).ravel(),
        mixing=np.kron(strata.region_mixing(document), strata.group_mixing(document)),
        periods=periods,
        end=document.end,
        incubation=survival_curve(disease.incubation),
        progressing_share=disease.progressing_share,
        infectivity=profile(disease.infectivity),
        mass_action=document.casual is not None and document.casual.denominator == "initial",
        seeds=strata.expected_seeds(document).ravel(),
        max_generation=document.seeding.max_generation,
        groups=len(strata.group_names(document)),
        recovery=survival_curve(recovery.duration if recovery else "none"),
        recovered_susceptibility=profile(recovery.susceptibility if recovery else 0.0),
        case_fertility=document.births.case_fertility if document.births else None,
    )


def report_count(document: Document) -> int:
    # The allowance keeps rounding from putting a report a moment before the last one.
    return max(1, math.ceil(document.years / document.report_every - 1e-4)) + 1


def report_times(document: Document) -> Array:
    times = document.start + document.report_every * np.arange(report_count(document))
    times = times.round(9)
    times[0], times[-1] = document.start, document.end
    return times
