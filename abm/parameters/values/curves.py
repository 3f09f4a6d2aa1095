"""Waiting-time curves and step profiles, as a scenario file writes them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any, Self, TypeAlias

from pydantic import model_validator

from abm.parameters.errors import BadValueError
from abm.parameters.values.declaration import Parameter, Section, Table
from abm.parameters.values.kinds import AMOUNT, POSITIVE, SHARE, Choice, ListOf, Number, refuse
from analytic.inputs import (
    INCUBATION_CURVES,
    Exponential,
    Gamma,
    LogLogistic,
    Never,
    Profile,
    SurvivalCurve,
    Tabulated,
    Weibull,
)

_FAMILIES: dict[str, Any] = {
    "weibull": Weibull,
    "exponential": Exponential,
    "log-logistic": LogLogistic,
    "gamma": Gamma,
    "tabulated": Tabulated,
}
_NAMED = {**INCUBATION_CURVES, "none": Never()}


class Curve(Section):
    """The share ℓ(τ) still waiting τ years after infection."""

    family: Annotated[str, Parameter(Choice(tuple(_FAMILIES)), "The form of the curve.")]
    coefficient: Annotated[
        float | None, Parameter(POSITIVE, "Weibull: ℓ = exp(−coefficient × τ^shape).")
    ] = None
    rate: Annotated[
        float | None,
        Parameter(
            POSITIVE,
            "Exponential: ℓ = exp(−rate × τ). Log-logistic: ℓ = 1 / (1 + (rate × τ)^shape). "
            "Gamma: the mean is shape / rate.",
            unit="per year",
        ),
    ] = None
    shape: Annotated[
        float | None,
        Parameter(Number(low=0.05, high=1_000), "For the Weibull, log-logistic and gamma curves."),
    ] = None
    ages: Annotated[
        tuple[float, ...] | None,
        Parameter(ListOf(AMOUNT), "Tabulated: rising times, the first of them 0.", unit="years"),
    ] = None
    surviving: Annotated[
        tuple[float, ...] | None,
        Parameter(
            ListOf(SHARE),
            "Tabulated: ℓ at each age, from 1 downwards, joined by straight lines. "
            "Whoever is left at the last age waits for ever.",
        ),
    ] = None

    @model_validator(mode="after")
    def _check_family(self) -> Self:
        needed = [field.name for field in fields(_FAMILIES[self.family])]
        if set(self.entries()) != {"family", *needed}:
            raise BadValueError(f"the {self.family} family takes {' and '.join(needed)}")
        try:
            _ = survival_curve(self).mean
        except OverflowError:
            raise BadValueError('the wait is too long to compute; "none" means never') from None
        return self


def survival_curve(curve: str | Curve) -> SurvivalCurve:
    if isinstance(curve, str):
        return _NAMED[curve]
    numbers = curve.entries()
    return _FAMILIES[numbers.pop("family")](**numbers)


@dataclass(frozen=True)
class CurveKind:
    named: bool

    def read(self, value: Any) -> Any:
        if isinstance(value, Mapping | Curve):
            return Table(Curve).read(value)
        if self.named and isinstance(value, str):
            return Choice(tuple(_NAMED)).read(value)
        raise refuse(self, value)

    def __str__(self) -> str:
        names = '"I", "II", "III", "IV", "none", or ' if self.named else ""
        return names + 'a curve such as { family = "exponential", rate = 0.1 }'


class Step(Section):
    """One step of a profile."""

    from_age: Annotated[float, Parameter(AMOUNT, "When the step begins.", unit="years")]
    weight: Annotated[float, Parameter(AMOUNT, "The value until the next step.")]


Steps: TypeAlias = float | tuple[Step, ...]


def profile(steps: Steps) -> Profile:
    if not isinstance(steps, tuple):
        return Profile(weights=(steps,))
    return Profile(
        ages=tuple(step.from_age for step in steps), weights=tuple(step.weight for step in steps)
    )


@dataclass(frozen=True)
class ProfileKind:
    weight: Number

    def read(self, value: Any) -> Steps:
        if isinstance(value, Mapping):
            raise refuse("a number or a list such as [{ from_age = 0, weight = 1 }]", value)
        if not isinstance(value, list | tuple):
            return self.weight.read(value)
        steps = ListOf(Table(Step)).read(value)
        for weight in profile(steps).weights:
            if weight > self.weight.high:
                raise BadValueError(f"each weight {refuse(self.weight, weight)}")
        return steps

    def __str__(self) -> str:
        return f"{self.weight}, or a profile"
