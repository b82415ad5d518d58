"""The management objective, and how the stock is projected to the year of the advice."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from valuation.scenario.base import Declaration, NonNegative, Number, Span

HIGHEST_F = 20.0  # an apical F beyond this is taken not to exist

Kind = Literal[
    "spr", "F0.1", "Fmax", "f", "f_change", "midpoint", "half_rule", "catch", "biomass", "tonnes"
]


@dataclass(frozen=True)
class Target:
    """An objective as the equations need it. Percentages have become shares."""

    kind: Kind
    value: float = 0.0


_NAMED = {
    "F0.1": Target("F0.1"),
    "Fmax": Target("Fmax"),
    "status quo": Target("f_change"),
    "midpoint": Target("midpoint"),
    "50% rule": Target("half_rule"),
    "replacement": Target("biomass"),
}
_NUMBER = r"\d{1,12}(?:\.\d{1,12})?"
_PATTERNS: tuple[tuple[str, Kind, int], ...] = (
    (rf"f({_NUMBER})%spr", "spr", 100),
    (rf"f=({_NUMBER})", "f", 1),
    (rf"f([+-]{_NUMBER})%", "f_change", 100),
    (rf"catch=({_NUMBER})t?", "catch", 1),
    (rf"biomass([+-]{_NUMBER})%", "biomass", 100),
    (rf"biomass([+-]{_NUMBER})t", "tonnes", 1),
)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_]", "", text.lower()).replace("−", "-")


def parse_target(text: str) -> Target:
    """Read an objective such as `F30%SPR`, whatever its case and spacing."""
    key = _squeezed(text)
    for name, target in _NAMED.items():
        if key == _squeezed(name):
            return target
    for pattern, kind, divisor in _PATTERNS:
        if match := re.fullmatch(pattern, key):
            return _checked(Target(kind, float(match[1]) / divisor), text)
    raise ValueError(
        f"{text!r:.60} is not a target. Write one like F30%SPR, F0.1, Fmax, status quo, F=0.4, "
        "F-40%, midpoint, 50% rule, catch=20000, biomass+10%, biomass+5000t or replacement"
    )


def _checked(target: Target, text: str) -> Target:
    if target.kind == "spr" and not 0.01 <= target.value <= 1:
        raise ValueError(f"'{text}' needs a percentage from 1 to 100. Write 30% as F30%SPR")
    if target.kind == "f" and target.value > HIGHEST_F:
        raise ValueError(f"'{text}' is above the highest F, {HIGHEST_F:g} a year. Lower it")
    if target.kind in ("f_change", "biomass") and target.value < -1:
        raise ValueError(f"'{text}' is a cut of more than 100%. Make it smaller")
    return target


class Advice(Declaration):
    """What the quota aims at, and what is assumed between the data and the quota's year."""

    target: str = "F30%SPR"
    selectivity_years: Annotated[int, Field(ge=1)] = 1
    interim_years: Annotated[int, Field(ge=0, le=100)] = 1
    interim_catch: NonNegative | tuple[NonNegative, ...] | None = None
    recruitment: Literal["geometric_mean", "mean"] = "geometric_mean"
    recruitment_years: Span | None = None
    bycatch: Literal["held", "scaled", "ignored"] = "held"
    count_bycatch: bool = False
    biomass_ages: Span | None = None
    biomass_years: Annotated[int, Field(ge=1, le=100)] = 1
    risk: Annotated[Number, Field(gt=0, lt=1)] = 0.2
    horizon: Annotated[int, Field(ge=2, le=250)] = 10

    @property
    def objective(self) -> Target:
        """The target, parsed."""
        return parse_target(self.target)

    @property
    def interim_catches(self) -> tuple[float | None, ...]:
        """Tonnes for each interim year, or None where status quo F applies."""
        if isinstance(self.interim_catch, tuple):
            return self.interim_catch
        return (self.interim_catch,) * self.interim_years

    @model_validator(mode="before")
    @classmethod
    def _stretch_default_horizon(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and "horizon" not in fields:
            years = fields.get("interim_years", 1), fields.get("biomass_years", 1)
            usable = all(isinstance(count, int) and 0 <= count <= 100 for count in years)
            if usable and sum(years) >= cls.model_fields["horizon"].default:
                return fields | {"horizon": sum(years) + 1}
        return fields

    @field_validator("target")
    @classmethod
    def _known(cls, text: str) -> str:
        parse_target(text)
        return " ".join(text.split())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.interim_catch is not None and not self.interim_years:
            raise ValueError("interim_catch is set but interim_years is 0. Remove one of them")
        if len(self.interim_catches) != self.interim_years:
            raise ValueError(
                f"interim_catch lists {len(self.interim_catches)} catches, but interim_years is "
                f"{self.interim_years}. Give one number, or one for each interim year"
            )
        if self.horizon < (needed := self.interim_years + self.biomass_years + 1):
            raise ValueError(
                f"horizon = {self.horizon} ends before the advice takes effect. "
                f"Set it to {needed} or more"
            )
        if self.count_bycatch and self.bycatch == "ignored":
            raise ValueError('count_bycatch needs bycatch = "held" or "scaled"')
        return self
