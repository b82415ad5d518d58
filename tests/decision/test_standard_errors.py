"""Reported standard errors against the spread over independent seeds, and closed forms."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from draws import TERMS, lognormal

from valuation import decision
from valuation.decision import yields
from valuation.decision.economics import economics_table
from valuation.decision.equations import percentile_table, strategy_table, summary_table
from valuation.decision.resampling import paired_bootstrap


def resampled(seed):
    results = lognormal([0.4, 0.25], [1, 2], draws=500, seed=seed, shared=0.9)
    results["status"].values[np.random.default_rng([1, seed]).random((2, 500)) < 0.05] = 1
    return yields.resample(results, risks=[0.2])


def errors(run):
    """Every standard error of the second program, by table and name."""
    money = economics_table(run, run["quota"], TERMS.replace(long_term_yield=8000))
    tables = {
        "summary": summary_table(run),
        "strategies": strategy_table(run),
        "percentiles": percentile_table(run),
        "money": money,
    }
    return {
        (title, name): table[name].values[1]
        for title, table in tables.items()
        for name in table
        if name.endswith("_se")
    }


def test_every_standard_error_agrees_with_the_spread_over_seeds(monkeypatch):
    reported = [errors(resampled(seed)) for seed in range(12)]
    # With independent runs in the place of replicates, each "error" is the spread over seeds.
    monkeypatch.setattr(yields, "paired_bootstrap", partial(paired_bootstrap, replicates=1))
    runs = [resampled(seed) for seed in range(400)]
    seeds = runs[0].isel(replicate=[0] * len(runs))
    for name, values in seeds.items():
        if "replicate" in values.dims:
            values.values[:] = [run[name].values[0] for run in runs]
    spreads = errors(seeds)
    assert len(spreads) == 25
    for (table, name), spread in spreads.items():
        ratio = np.sqrt(np.mean([run[table, name] ** 2 for run in reported], axis=0)) / spread
        # The bootstrap is known to overstate the error of a difference between percentiles.
        smooth = table == "strategies" and not name.startswith("risk")
        assert np.all((ratio > 0.85) & (ratio < (1.15 if smooth else 1.3))), (table, name, ratio)


@pytest.mark.parametrize("draws", [2000, 60_000])
def test_the_error_of_a_paired_difference_of_means_is_the_textbooks(draws):
    abc = lognormal([0.4, 0.3], [1, 1], draws)["abc"].values
    found = paired_bootstrap(lambda sample: np.diff(sample.mean(axis=-1)), abc)
    assert found.se[0] == pytest.approx(np.diff(abc, axis=0).std() / draws**0.5, rel=0.1)
    assert found.se[0] < 0.4 * abc[0].std() / draws**0.5


def test_other_programs_do_not_change_a_programs_errors():
    results = lognormal([0.4, 0.3, 0.2, 0.5], [1, 2, 3, 4], draws=900)
    fewer = decision.strategies(results.isel(program=[0, 2]))
    xr.testing.assert_allclose(fewer, decision.strategies(results).isel(program=[0, 2]))


def test_one_draw_has_no_standard_error():
    assert decision.summary(lognormal([0.4], [1], draws=1))["mean_se"].isnull().all()
