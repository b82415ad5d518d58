import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from valuation.decision.risk import abc_histogram, risk_curve, tac_for_risk, tac_grid

EVENLY = (np.arange(20_000) + 0.5) / 20_000
DRAWS = st.lists(st.floats(0, 1e6), min_size=1, max_size=40)


def results_of(*programs, failure=1):
    abc = np.array(programs, dtype=float)
    dims = ("program", "draw")
    return xr.Dataset(
        {"abc": (dims, abc), "status": (dims, np.isnan(abc) * failure)},
        {"program": [f"p{number}" for number in range(len(abc))]},
    )


def curve_of(abc, tacs):
    return risk_curve(results_of(abc), tacs).isel(program=0)


def test_uniform_draws_have_closed_forms():
    tacs = np.array([100.0, 125, 150, 190])
    curve, room = curve_of(100 + 100 * EVENLY, tacs), 200 - tacs
    for name, expected in {
        "risk": 1 - room / 100,
        "yield_forgone": room**2 / 200,
        "yield_forgone_median": np.maximum(150 - tacs, 0),
        "yield_forgone_low": np.maximum(102.5 - tacs, 0),
        "yield_forgone_high": 197.5 - tacs,
        "conditional_yield_forgone": room / 2,
        "conditional_yield_forgone_median": room / 2,
        "conditional_yield_forgone_low": 0.025 * room,
        "conditional_yield_forgone_high": 0.975 * room,
    }.items():
        np.testing.assert_allclose(curve[name], expected, atol=0.005, err_msg=name)


def test_normal_draws_have_closed_forms():
    z, normal = np.array([-2, -0.5, 0, 1.5]), stats.norm
    abc = 210_000 + 11_000 * normal.ppf(EVENLY)
    curve = curve_of(abc, 210_000 + 11_000 * z)
    loss = 11_000 * (normal.pdf(z) - z * normal.sf(z))
    np.testing.assert_allclose(curve["risk"], normal.cdf(z), atol=1e-4)
    np.testing.assert_allclose(curve["yield_forgone"], loss, 1e-3)
    np.testing.assert_allclose(curve["conditional_yield_forgone"], loss / normal.sf(z), 1e-3)

    found = tac_for_risk(results_of(abc), 0.2, (0.1, 0.3)).isel(program=0)
    expected = 210_000 + 11_000 * normal.ppf([0.2, 0.1, 0.3])
    np.testing.assert_allclose([found.tac, found.stable_low, found.stable_high], expected, 1e-5)
    error = 11_000 * np.sqrt(0.2 * 0.8 / len(abc)) / normal.pdf(normal.ppf(0.2))
    assert found["tac_se"] == pytest.approx(error, rel=0.15)  # from 400 resamples


@given(abc=DRAWS, tacs=DRAWS)
def test_curves_agree_with_their_definitions_and_risk_rises(abc, tacs):
    abc, tacs = np.array(abc), np.sort(tacs + abc[:2])
    curve, forgone = curve_of(abc, tacs), np.maximum(abc - tacs[:, None], 0)
    assert (curve["risk"].diff("tac") >= 0).all()
    np.testing.assert_allclose(curve["risk"], (abc < tacs[:, None]).mean(axis=1))
    np.testing.assert_allclose(curve["yield_forgone"], forgone.mean(axis=1), atol=1e-8)
    medians = [np.median(row[row > 0]) if row.any() else np.nan for row in forgone]
    np.testing.assert_allclose(curve["conditional_yield_forgone_median"], medians, atol=1e-8)
    if len(abc) > 1:
        np.testing.assert_allclose(curve["yield_forgone_se"], stats.sem(forgone, 1), atol=0.02)


@given(abc=st.lists(st.integers(0, 100), min_size=1), tac=st.integers(0, 100))
def test_the_slope_of_yield_forgone_is_risk_less_one(abc, tac):
    curve = curve_of(abc, [tac + 0.25, tac + 0.75])
    slope = curve["yield_forgone"].diff("tac").item() / 0.5
    assert slope == pytest.approx(-(1 - curve["risk"][0].item()), abs=1e-9)


@pytest.mark.parametrize(("status", "with_failed", "failed"), [(4, 3 / 4, 2), (-1, 1 / 2, 0)])
def test_failed_draws_are_counted_and_padding_is_not(status, with_failed, failed):
    results = results_of([1, 3, np.nan, np.nan], [np.nan] * 4, failure=status)
    curve = risk_curve(results, [2])
    np.testing.assert_equal(curve["risk"].values, [[0.5], [np.nan]])
    assert curve["risk_with_failed"][0] == with_failed
    found = tac_for_risk(results, 0.5, (0.1, 0.9))
    np.testing.assert_equal(found["tac"].values, [2, np.nan])
    assert found["failed"][0] == failed


@given(abc=DRAWS)
def test_the_default_grid_is_short_and_spans_the_middle_of_the_draws(abc):
    grid = tac_grid(results_of(np.round(abc, 3)), 40)
    assert 2 <= len(grid) <= 43
    assert 0 <= grid[0] <= np.median(np.round(abc, 3)) <= grid[-1]
    assert (np.diff(grid) > 0).all()


def test_histogram_shares_are_of_all_good_draws():
    histogram = abc_histogram(results_of([1, 1, 3, 9, np.nan]), np.array([0.0, 2, 4]))
    assert histogram["share"].sel(program="p0").to_series().to_dict() == {1: 0.5, 3: 0.25}
