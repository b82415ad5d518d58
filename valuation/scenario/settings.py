"""The settings of the calibrated VPA."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from valuation.scenario.base import Declaration, NonNegative, Number, Positive, Span


class Separable(Declaration):
    """What Pope and Shepherd's separable VPA must be told.

    `years` counts back from the last. With `flat_top`, ages above the reference age get a
    selectivity of 1, as in Powers and Restrepo (1993).
    """

    reference_age: int
    terminal_f: Positive
    last_age_selectivity: Positive
    years: Annotated[int, Field(ge=2)] | None = None
    flat_top: bool = True


class Tie(Declaration):
    """In the last year, F at `age` is `ratio` times F at the estimated age `to`."""

    age: int
    to: int
    ratio: Positive = 1.0


class OldestAge(Declaration):
    """F at the oldest true age, as a ratio of a mean over younger ages (default: the next)."""

    ages: Span | None = None
    mean: Literal["plain", "abundance", "heincke"] = "plain"
    ratio: Positive = 1.0
    last_year: bool = True


class PlusGroup(Declaration):
    """Plus-group F as a ratio of the oldest true age's: one number, or one for each year."""

    method: Literal["backward", "forward"] = "backward"
    ratio: Positive | tuple[Positive, ...] = 1.0


class Screening(Declaration):
    """The tests that an index must pass, in a first fit, to be used in the final one."""

    min_correlation: Annotated[Number, Field(ge=-1, le=1)] | None = None
    max_residual_sd: Positive | None = None

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        if self.min_correlation is None and self.max_residual_sd is None:
            raise ValueError("set min_correlation, max_residual_sd or both")
        return self


class Assessment(Declaration):
    """How the VPA is constrained and calibrated."""

    residuals: Literal["log", "linear"] = "log"
    weighting: Literal["equal", "given", "iterative", "alone"] = "equal"
    catchability: Literal["weighted", "unweighted"] = "weighted"
    estimate_ages: tuple[int, ...] = ()
    estimate_next_recruits: bool = False
    selectivity: Literal["separable"] | tuple[NonNegative, ...] | None = None
    separable: Separable | None = None
    tie: tuple[Tie, ...] = ()
    terminal_f: tuple[Positive, ...] | None = None
    oldest_age: OldestAge | None = None
    plus_group: PlusGroup = PlusGroup()
    screening: Screening | None = None
    f_bounds: tuple[Positive, Annotated[Positive, Field(le=20)]] = (1e-6, 5.0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.estimate_ages)) < len(self.estimate_ages):
            raise ValueError("estimate_ages lists an age twice. List each once")
        if self.f_bounds[0] >= self.f_bounds[1]:
            raise ValueError("write f_bounds as [lowest, highest]")
        if self.separable and self.selectivity != "separable":
            raise ValueError(
                'separable is set but not used. Remove it, or set selectivity = "separable"'
            )
        calibrated = self.estimate_ages or self.estimate_next_recruits or self.selectivity
        if self.terminal_f and (calibrated or self.tie or self.screening):
            raise ValueError(
                "terminal_f fixes every last-year F. Remove it, or remove estimate_ages, "
                "estimate_next_recruits, selectivity, tie and screening"
            )
        if self.catchability == "unweighted" and self.residuals == "linear":
            raise ValueError('catchability = "unweighted" needs residuals = "log"')
        tied = [tie.age for tie in self.tie]
        for tie in self.tie:
            if tie.to not in self.estimate_ages:
                raise ValueError(f"age {tie.age} is tied to age {tie.to}. Add it to estimate_ages")
            if tie.age in self.estimate_ages or tied.count(tie.age) > 1:
                raise ValueError(f"age {tie.age} has two rules. Estimate it, or tie it once")
        return self

    def separable_vpa(self, oldest_true_age: int) -> Separable | None:
        """The separable VPA to run, if any: as declared, or else one with stand-in values."""
        if self.selectivity != "separable" or self.separable:
            return self.separable
        reference = min(max(self.estimate_ages), oldest_true_age - 1)
        return Separable(reference_age=reference, terminal_f=0.5, last_age_selectivity=1, years=6)

    def ages_with_own_f(self) -> set[int]:
        """The ages whose last-year F is estimated or tied, which no other rule overrides."""
        return {*self.estimate_ages, *(tie.age for tie in self.tie)}


class Formulation(Declaration):
    """One of several ways to set up the VPA, used in a share of the draws given by its weight."""

    name: str
    weight: Positive
    assessment: Assessment
