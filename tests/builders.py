"""Small simulated stocks whose truth is known, and scenarios on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from valuation.scenario.scenario import Scenario


@dataclass
class Truth:
    years: np.ndarray
    ages: np.ndarray
    numbers: np.ndarray  # with a row for the year after the last
    f: np.ndarray
    m: np.ndarray
    weight: np.ndarray
    plus_group: bool

    @property
    def catch(self):
        z = self.f + self.m
        return self.numbers[:-1] * self.f / z * (1 - np.exp(-z))

    def table(self, values):
        return pd.DataFrame(values, pd.Index(self.years, name="year"), self.ages)


def simulated_stock(seed=0, years=10, ages=6, plus_group=True, full_f=0.4, m=0.2):
    """A separable fishery that is flat from the third age, with the given M by age or year."""
    rng = np.random.default_rng(seed)
    selectivity = np.minimum([0.2, 0.6, *np.ones(ages - 2)], 1)
    f = np.outer(full_f * rng.uniform(0.6, 1.4, years), selectivity)
    m = np.broadcast_to(m, f.shape).astype(float)
    numbers = np.zeros((years + 1, ages))
    numbers[0] = 1000 * np.exp(-np.arange(ages) * (m[0].mean() + full_f / 2))
    numbers[:, 0] = 1000 * rng.lognormal(0, 0.5, years + 1)
    for year in range(years):
        alive = numbers[year] * np.exp(-f[year] - m[year])
        numbers[year + 1, 1:] = alive[:-1]
        numbers[year + 1, -1] += alive[-1] * plus_group
    weight = 5 * (1 - np.exp(-0.3 * np.arange(1, ages + 1))) ** 3
    return Truth(2001 + np.arange(years), 1 + np.arange(ages), numbers, f, m, weight, plus_group)


def survey_rows(truth, noise=0.0, seed=0):
    """Three indices, as declared in INDICES: by age, in mean biomass, and of recruits."""
    rng = np.random.default_rng(seed)
    z, numbers = truth.f + truth.m, truth.numbers[:-1]
    mean_biomass = numbers * (1 - np.exp(-z)) / z * truth.weight
    series = [("survey", age, (numbers * np.exp(-0.5 * z))[:, age - 1]) for age in (2, 3, 4)]
    series += [("fleet", None, mean_biomass[:, 2:].sum(axis=1)), ("recruits", None, numbers[:, 0])]
    return pd.DataFrame(
        [
            (name, year, age, 0.01 * value * np.exp(noise * rng.standard_normal()))
            for name, age, values in series
            for year, value in zip(truth.years, values, strict=True)
        ],
        columns=["index", "year", "age", "value"],
    )


def scenario_for(truth=None, noise=0.0, stock=None, index=None, **sections):
    """A scenario on a simulated stock. `stock` and `index` add to the defaults; others replace."""
    truth = truth or simulated_stock()
    defaults = {
        "title": "Simulated stock",
        "simulated": True,
        "stock": {
            "catch": truth.table(truth.catch),
            "catch_weight": truth.weight.tolist(),
            "maturity": np.clip((truth.ages - 1) / 2, 0, 1).tolist(),
            "natural_mortality": truth.table(truth.m),
            "indices": survey_rows(truth, noise),
            "plus_group": truth.plus_group,
            "catch_unit": "thousands",
            "weight_unit": "kg",
        }
        | (stock or {}),
        "index": {
            "survey": {"ages": (2, 4), "timing": 0.5},
            "fleet": {"ages": (3, int(truth.ages[-1])), "timing": "mean", "units": "biomass"},
            "recruits": {"ages": (1, 1), "timing": 0.0},
        }
        | (index or {}),
        "assessment": {"estimate_ages": (1, 2, 3)},
        "uncertainty": {
            "catch": {"cv": 0.1},
            "age_composition": {"sample_size": 500},
            "indices": {"cv": 0.25},
            "natural_mortality": {"distribution": "uniform", "cv": 0.15},
            "recruitment": {},
        },
        "programs": [
            {"name": "status quo", "cost": 1.0},
            {"name": "better surveys", "reduce_cv": {"indices": 0.5}, "cost": 1.5},
        ],
    }
    return Scenario(**(defaults | sections))
