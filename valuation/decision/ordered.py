"""Statistics of sorted draws, for many samples at once, each with its own failed draws."""

import numpy as np
from numpy.typing import ArrayLike

from valuation.arrays import Floats


class Ordered:
    """Draws along the last axis, sorted, with the failed ones (NaN) left out of every statistic."""

    def __init__(self, draws: Floats) -> None:
        self.values = np.sort(draws, axis=-1)  # NaN sorts last
        self.good = np.count_nonzero(~np.isnan(self.values), axis=-1, keepdims=True)

    def quantiles(self, shares: ArrayLike) -> Floats:
        """Percentiles on a new last axis, interpolated linearly as `numpy.quantile` does."""
        place = np.maximum(self.good - 1, 0) * np.atleast_1d(np.asarray(shares, dtype=float))
        below, above = self._at(np.floor(place)), self._at(np.ceil(place))
        return np.asarray(below + (place - np.floor(place)) * (above - below))

    def group_means(self, groups: int) -> Floats:
        """The means of equally likely groups. A draw on a border is shared between two."""
        edges = self.good * np.arange(groups + 1) / groups
        whole = np.clip(np.floor(edges), 0, np.maximum(self.good - 1, 0)).astype(int)
        # Sums start from the smallest draw, so equal draws give exactly equal groups.
        smallest = self.values[..., :1]
        sums = np.cumsum(self.values - smallest, axis=-1)
        before = np.take_along_axis(sums, np.maximum(whole - 1, 0), axis=-1)
        totals = before + (edges - whole) * (self._at(whole) - smallest)
        return np.asarray(smallest + np.diff(totals) * groups / np.maximum(self.good, 1))

    def spread(self) -> Floats:
        """The sample standard deviation."""
        shifted = np.nan_to_num(self.values - self.values[..., :1], copy=False)
        good = np.where(self.good > 1, self.good, np.nan)[..., 0]
        squares = np.einsum("...i,...i", shifted, shifted) - shifted.sum(axis=-1) ** 2 / good
        return np.asarray(np.sqrt(np.maximum(squares, 0) / (good - 1)))

    def share_below(self, limits: Floats) -> Floats:
        """The share of draws strictly below each limit. The limits lie along their last axis."""
        limits = np.broadcast_to(limits, (*self.values.shape[:-1], limits.shape[-1]))
        counts = np.empty(limits.shape)
        for row in np.ndindex(self.values.shape[:-1]):
            counts[row] = self.values[row].searchsorted(limits[row])
        usable = (self.good > 0) & ~np.isnan(limits)
        return np.where(usable, counts / np.maximum(self.good, 1), np.nan)

    def _at(self, places: Floats) -> Floats:
        return np.take_along_axis(self.values, places.astype(int), axis=-1)
