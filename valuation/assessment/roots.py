"""Solving for an apical F in every draw at once.

A draw stops moving once it has converged, so its answer does not depend on its neighbours.
"""

from collections.abc import Callable

import numpy as np

from valuation.arrays import Floats
from valuation.scenario.advice import HIGHEST_F

_SCAN = np.geomspace(0.02, HIGHEST_F, 60)
_ROUNDING = 1e-12


def convex_root(
    gap: Callable[[Floats], tuple[Floats, Floats]], at_least: Floats | None = None
) -> Floats:
    """The F at which a convex, falling function reaches zero. `gap` gives value and slope.

    Newton's steps from below never pass such a root, so every iterate is a lower bracket. They
    start at zero, or `at_least`. The answer is -inf where the function starts below zero and inf
    where it is still above zero at the highest F.
    """
    with np.errstate(all="ignore"):
        start = np.zeros(1) if at_least is None else at_least
        value, slope = gap(start)
        root = np.select([np.isnan(value), value < -_ROUNDING], [np.nan, -np.inf], start)
        active = value > _ROUNDING
        for _ in range(200):
            step = np.where(active, value / np.abs(slope), 0.0)
            root = root + step
            root[root > HIGHEST_F] = np.inf
            active &= np.isfinite(root) & (step > 1e-6 * root)  # what is left is its square
            if not active.any():
                break
            value, slope = gap(np.where(active, root, 0.0))
    return np.where(active, np.nan, root)


def first_root(gap: Callable[[Floats], Floats]) -> Floats:
    """The lowest F at which a function that starts above zero falls below it; NaN if none."""
    with np.errstate(all="ignore"):
        at_low = gap(np.zeros(1))
        low = np.zeros(at_low.shape)
        high, at_high = low + np.nan, low + np.nan
        searching = at_low > 0
        for f in _SCAN:
            if not searching.any():
                break
            value = gap(np.array([f]))
            crossed = searching & (value < -_ROUNDING)
            high[crossed], at_high[crossed] = f, value[crossed]
            searching &= ~crossed
            above = searching & (value > 0)
            low[above], at_low[above] = f, value[above]
        return _illinois(gap, low, at_low, high, at_high)


def _illinois(
    gap: Callable[[Floats], Floats], kept: Floats, at_kept: Floats, root: Floats, at_root: Floats
) -> Floats:
    """False position within a bracket, halving the value at an end that fails to move."""
    active = np.isfinite(root)
    for _ in range(100):
        if not active.any():
            break
        trial = np.where(active, root - at_root * (root - kept) / (at_root - at_kept), root)
        value = gap(trial)
        crossed = value * at_root < 0
        kept, at_kept = np.where(crossed, root, kept), np.where(crossed, at_root, at_kept / 2)
        active &= (np.abs(trial - root) > 1e-11 * trial) & (value != 0)
        root, at_root = trial, value
    return np.where(active, np.nan, root)
