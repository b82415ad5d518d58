"""Made-up draws of the ABC, whose true statistics are known."""

import numpy as np
import xarray as xr

from valuation.scenario.economics import Economics

TERMS = Economics(status_quo_cost=300_000, price_per_kg=3.63)
HOSTILE = ["status quo", "<b>x</b>", "=1+1", "$5 to $6", "Síld", "_under", "[red]a & b"]


def results_of(abc, cost, names=None, **attrs):
    """Results from an array by program and draw, with NaN for a failed draw."""
    abc = np.asarray(abc, dtype=float)
    names = names or ["status quo", *(f"program {k}" for k in range(1, len(abc)))]
    flags = {"flag_values": [0, 1], "flag_meanings": "good not_converged"}
    return xr.Dataset(
        {
            "abc": (("program", "draw"), abc),
            "status": (("program", "draw"), np.isnan(abc).astype(np.int8), flags),
            "cost": ("program", np.asarray(cost, dtype=float)),
        },
        coords={"program": names},
        attrs=attrs,
    )


def lognormal(spreads, cost, draws=1000, seed=0, shared=0.98, median=2000, **more):
    """Programs whose log ABCs have these spreads, and a correlation of `shared`."""
    common, *own = np.random.default_rng(seed).normal(size=(len(spreads) + 1, draws))
    deviates = np.sqrt(shared) * common + np.sqrt(1 - shared) * np.array(own)
    return results_of(median * np.exp(np.array(spreads)[:, None] * deviates), cost, **more)
