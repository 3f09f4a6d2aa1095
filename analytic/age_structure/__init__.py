"""Yanagiya 1998, equations 2–11: May's model in a population with chronological age.

`mortality` (μ), `fertility` (m) and `transmission_rate` (βc, by the susceptible's age) are numbers,
`Profile`s or functions of age. The model has one sex, so give women's daughters as the fertility.
Whoever reaches `oldest_age` dies. `aids_rate` (v) and `case_fertility` (ε) are as in
`analytic.may`.

`partners` is "same-age" (case A), "uniform" (case B) or the kernel p(own age, partner's age),
whose scale does not matter. Someone with no possible partner is not infected.

`step` is the width of the cells of age and of time, and errors fall as its square. Keep that order
by letting a function jump only at multiples of the step; the default divides a year.
"""

from analytic.age_structure.equilibrium import SteadyState, Threshold, steady_states, threshold
from analytic.age_structure.lotka import Demography, demography, life_table_mortality
from analytic.age_structure.solver import Course, trajectory
from analytic.age_structure.volterra import SameAgeCourse, same_age_trajectory

__all__ = [
    "Course",
    "Demography",
    "SameAgeCourse",
    "SteadyState",
    "Threshold",
    "demography",
    "life_table_mortality",
    "same_age_trajectory",
    "steady_states",
    "threshold",
    "trajectory",
]
