"""From draws of the ABC to decisions: xarray in, xarray out.

Each function takes a Dataset with `abc(program, draw)` in tonnes, `cost(program)` and, if any draws
failed, `status(program, draw)`. The first program is the status quo. A `<name>_se` is the Monte
Carlo standard error of `<name>`, from resampling draw numbers jointly across programs.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from valuation.decision.economics import Terms, economics_table
from valuation.decision.equations import percentile_table, strategy_table, summary_table
from valuation.decision.increments import frontier_table
from valuation.decision.risk import risk_curve
from valuation.decision.sensitivity import information_value, uncertainty_sources
from valuation.decision.shape import tails
from valuation.decision.yields import resample
from valuation.errors import InputError, suggest

__all__ = [
    "appraise",
    "frontier",
    "information_value",
    "percentiles",
    "risk_curve",
    "strategies",
    "summary",
    "uncertainty_sources",
]


def summary(results: xr.Dataset) -> xr.Dataset:
    """Each program's mean, median and CV of the ABC, and its failed and extreme draws."""
    return summary_table(resample(results)).assign(tails(results))


def strategies(results: xr.Dataset, groups: int = 5) -> xr.Dataset:
    """Equations 1 to 8 of Powers and Restrepo (1993), by program and strategy.

    Strategy 1, the most cautious, takes the mean of the lowest of `groups` equal groups of draws.
    """
    return strategy_table(resample(results, groups))


def percentiles(results: xr.Dataset, risks: float | Sequence[float]) -> xr.Dataset:
    """The same by program and risk, for a quota with that chance of exceeding the true ABC."""
    return percentile_table(resample(results, risks=np.atleast_1d(risks).tolist()))


def appraise(
    results: xr.Dataset, economics: Terms, risk: float | None = None, *, groups: int | None = None
) -> xr.Dataset:
    """Each program's worth in money, with 95% intervals as `<name>_low` and `<name>_high`.

    The yield is the quota at `risk`, by default the run's own. With `groups` instead, it is each
    strategy's expected yield, as in the paper's sums.
    """
    _check_programs(results, economics)
    if groups is None:
        resampled = resample(results, risks=[_risk(results, risk)])
        return economics_table(resampled, resampled["quota"].squeeze("risk"), economics)
    if risk is not None:
        raise InputError("Give a risk level or a number of groups, not both.")
    resampled = resample(results, groups)
    return economics_table(resampled, resampled["group_yield"], economics)


def frontier(
    results: xr.Dataset, economics: Terms | None = None, risk: float | None = None
) -> xr.Dataset:
    """Which programs are dominated at a risk level, and what each step up among the rest buys."""
    if economics:
        _check_programs(results, economics)
    resampled = resample(results, risks=[_risk(results, risk)])
    return frontier_table(resampled, resampled["quota"].squeeze("risk"), economics)


def _risk(results: xr.Dataset, risk: float | None) -> float:
    return float(results.attrs.get("risk", 0.2)) if risk is None else risk


def _check_programs(results: xr.Dataset, economics: Terms) -> None:
    others = [str(name) for name in results["program"].to_numpy()[1:]]
    for name in (*economics.setup_cost, *economics.annual_cost):
        if name not in others:
            raise InputError(
                f"The economics give a cost for '{name}', which is not one of the programs "
                f"after the status quo. {suggest(name, others)}"
            )
