"""Profile likelihood intervals of projected quantities, on the adjusted objective."""

import numpy as np
from scipy.optimize import root_scalar

from valuation.arrays import Floats
from valuation.statistical.backend import Array, compiled, jnp
from valuation.statistical.data import Data, parameter_count
from valuation.statistical.fit import Fit
from valuation.statistical.forecast import log_projection
from valuation.statistical.likelihood import extended_objective, with_derivatives
from valuation.statistical.newton import minimise

_STIFFNESS = 10.0


def _pulled(extended: Array, data: Data, chosen: Array, target: Array, stiffness: Array) -> Array:
    """The objective, with a spring that pulls the log of one quantity towards a target."""
    vector, future = jnp.split(extended, [parameter_count(data)])
    miss = (chosen * log_projection(vector, future, data)).sum() - target
    return extended_objective(vector, future, data) + stiffness * miss**2 / 2


evaluate_pulled = with_derivatives(_pulled)
_log_projection = compiled(log_projection)


class _NotConvergedError(Exception):
    pass


def profile_limit(fit: Fit, chosen: Floats, centre: float, error: float, z: float) -> float:
    """The log of a quantity where the profile has risen by z^2 / 2, on the side of z's sign.

    `chosen` is 1 at that quantity and 0 elsewhere; `centre` and `error` are its log and the
    standard error of that. The result is NaN if the search fails.
    """
    data, size = fit.data, len(fit.optimum.point)
    future = np.zeros(data.future_effort.size + data.future_effort.shape[1])
    lower = np.append(fit.bounds.lower, future - np.inf)
    upper = np.append(fit.bounds.upper, future + np.inf)
    point, reached, stiffness = np.append(fit.optimum.point, future), centre, _STIFFNESS / error**2

    def excess(distance: float) -> float:
        # Wherever the spring comes to rest is a point of the profile, so it need not be rigid.
        nonlocal point, reached
        target = centre + distance * error
        optimum = minimise(
            lambda at: evaluate_pulled(at, data, chosen, target, stiffness), point, lower, upper
        )
        if not optimum.converged:
            raise _NotConvergedError
        point = optimum.point
        reached = float((chosen * _log_projection(point[:size], point[size:], data)).sum())
        rise = optimum.value - stiffness * (reached - target) ** 2 / 2 - fit.optimum.value
        return float(np.sqrt(2 * max(rise, 0.0)) - abs(z))

    first = z * (1 + 1 / _STIFFNESS)
    try:
        root = root_scalar(excess, x0=0.9 * first, x1=first, xtol=1e-3, maxiter=20)
        found = root.converged and abs(excess(root.root)) < 1e-2 and (reached - centre) * z > 0
    except _NotConvergedError:
        found = False
    return reached if found else np.nan
