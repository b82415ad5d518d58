"""Which program comes first, and whether the draws are enough to say so."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
import xarray as xr

from valuation.arrays import Floats
from valuation.decision.economics import Terms, money_costs, tonne_value
from valuation.decision.resampling import Z_95, fewest_draws, standard_error
from valuation.decision.yields import over_status_quo

Measure = Literal["net_present_value", "gain_per_extra_cost", "yield_gain"]

_Z_POWER = 0.8416  # four chances in five that a longer run shows a real difference


@dataclass(frozen=True)
class Contest:
    """The best program against another, in the unit of the measure.

    A lead within the `margin` may be Monte Carlo error. `draws_needed` would separate the two if
    the lead is what it seems; it is infinite for a tie.
    """

    rival: str
    lead: float
    margin: float
    settled: bool
    draws_needed: float


@dataclass(frozen=True)
class Choice:
    """The program that scores highest, and its contest with each other one, open ones first.

    With money terms the measure is net present value. Without, it is the gain for each unit of
    extra cost. It is the gain itself if some program clearly gains at no extra cost, or if extra
    money buys nothing.
    """

    program: str
    measure: Measure
    contests: tuple[Contest, ...]
    draws_for_errors: int
    too_few_draws: bool

    @property
    def close(self) -> list[Contest]:
        """The contests that Monte Carlo error leaves open."""
        return [contest for contest in self.contests if not contest.settled]


def choose(resampled: xr.Dataset, risk: float, terms: Terms | None) -> Choice:
    """The best program for a quota at this percentile. The status quo wins ties."""
    names = resampled["program"].to_numpy().tolist()
    gains = over_status_quo(resampled["quota"].sel(risk=risk)).to_numpy()
    # The best of many looks good by luck alone, so it must beat the status quo by more.
    strict = max(Z_95, NormalDist().inv_cdf(1 - 0.05 / max(len(names) - 1, 1)))
    measure, scores = _scores(resampled["cost"], gains, terms, strict)
    running = np.flatnonzero(~np.isnan(scores[0]))
    # A program that clearly beats the status quo goes before one that may only seem to.
    clear = np.flatnonzero(scores[0] > strict * standard_error(scores[1:]))
    field = clear if len(clear) else running
    best = int(field[scores[0, field].argmax()]) if len(field) else 0
    least = fewest_draws(risk)
    good, draws = resampled["good"].to_numpy(), resampled["draws"].to_numpy()

    contests = []
    for rival in running[running != best]:
        leads = scores[:, best] - scores[:, rival]
        lead, se = float(leads[0]), float(standard_error(leads[1:]))
        z = strict if rival == 0 else Z_95
        fewest, tried = min(good[best], good[rival]), min(draws[best], draws[rival])
        needed = tried * (((z + _Z_POWER) * se / lead) ** 2 if lead else math.inf)
        needed = float(np.fmax(needed, tried * least / fewest))
        settled = bool(lead > z * se and fewest >= least)
        contests.append(Contest(names[rival], lead, z * se, settled, _round_up(needed)))
    contests.sort(key=lambda contest: (contest.settled, contest.lead))
    return Choice(names[best], measure, tuple(contests), least, bool(min(good[[0, best]]) < least))


def _scores(
    cost: xr.DataArray, gains: Floats, terms: Terms | None, z: float
) -> tuple[Measure, Floats]:
    """The measure and each replicate's scores, NaN for programs that it cannot rank."""
    if terms:
        present_cost = money_costs(cost, terms)["present_cost"]
        return "net_present_value", gains * tonne_value(terms) - present_cost
    extra = (cost.to_numpy() - 1).round(9)
    margin = z * standard_error(gains[1:])
    if ((extra <= 0) & (gains[0] > margin)).any():
        return "yield_gain", np.where(extra <= 0, gains, np.nan)
    if not ((extra > 0) & (gains[0] > 0)).any():
        # Only a price can weigh a clear loss of catch against a saving.
        return "yield_gain", np.where((extra < 0) & (gains[0] < -margin), np.nan, gains)
    scores = gains / np.where(extra > 0, extra, np.nan)
    scores[:, 0] = gains[:, 0]
    return "gain_per_extra_cost", scores


def _round_up(draws: float) -> float:
    if math.isinf(draws):
        return draws
    step = 10 ** max(0, math.floor(math.log10(draws)) - 1)
    return float(math.ceil(round(draws / step, 6)) * step)
