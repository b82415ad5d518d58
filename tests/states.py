"""Small invented stocks, at the point where a projection starts."""

import numpy as np

from valuation.assessment.projection import State


def column(values):
    return np.asarray(values, dtype=float).reshape(-1, 1)


def make_state(draws=1, seed=0, ages=6, years=10, **changes):
    """A stock whose numbers, F, M and recruitment vary between draws."""
    random = np.random.Generator(np.random.PCG64(seed))
    age = column(range(ages))
    weight = 5 * (1 - np.exp(-0.3 * (age + 1))) ** 3
    recruitment = 1000 * random.lognormal(0, 0.4, (years, draws))
    survivors = 1000 * np.exp(-0.5 * age) * random.lognormal(0, 0.2, (ages, draws))
    survivors[0] = recruitment[0]
    fields = {
        "survivors": survivors,
        "current_f": 0.5 / (1 + np.exp(3 - 2 * age)) * random.lognormal(0, 0.2, (ages, draws)),
        "bycatch_f": 0 * age,
        "natural_mortality": random.uniform(0.15, 0.25, draws) + 0 * age,
        "catch_weight": 1.1 * weight,
        "stock_weight": weight,
        "spawning_weight": weight,
        "maturity": np.clip((age - 1) / 2, 0, 1),
        "f_before_spawning": 0 * age,
        "m_before_spawning": 0 * age,
        "future_recruitment": recruitment,
        "first_age": 1,
        "plus_group": True,
        "tonnes": 1.0,
    }
    for name, value in changes.items():
        listed = isinstance(value, list)
        spread = isinstance(fields[name], np.ndarray) and np.ndim(value) == 0
        fields[name] = column(value) if listed else value + 0 * age if spread else value
    return State(**fields)
