import numpy as np
import pytest
from draws import TERMS, lognormal, results_of
from hypothesis import given
from hypothesis import strategies as st
from powers_restrepo import paper_draws

from valuation import decision
from valuation.decision.economics import net_present_value
from valuation.errors import InputError
from valuation.scenario.economics import Economics


def certain(gains, costs):
    """Programs whose gains are known exactly."""
    return results_of([[1000 + gain] * 2 for gain in (0, *gains)], [1, *costs])


def test_the_papers_sums():
    terms = TERMS.replace(multiplier=5, long_term_yield=8200)
    table = decision.appraise(paper_draws(), terms, groups=5).sel(strategy=1).isel(program=[1, 2])
    assert table["yield_gain"].values == pytest.approx([230, 480])
    for name, printed in {
        "annual_cost": [0.45e6, 0.55e6],
        "dockside_value": [0.836e6, 1.752e6],
        "long_term_yield_gain": [900, 1800],
        "long_term_dockside_value": [3.3e6, 6.6e6],
        "long_term_annual_benefit": [16.4e6, 32.8e6],
    }.items():
        assert table[name].values == pytest.approx(printed, rel=0.01), name


def test_net_present_value_year_by_year():
    terms = Economics(
        status_quo_cost=1000,
        price_per_kg=2,
        multiplier=1.5,
        setup_cost={"program 1": 700},
        years_to_benefit=1,
        horizon=3,
        discount_rate=0.1,
    )
    row = decision.appraise(certain([1], [1.5]), terms).isel(program=1)
    benefit, cost = 3000 / 1.1 + 3000 / 1.21, 700 + 500 + 500 / 1.1 + 500 / 1.21
    assert row["annual_benefit"] == pytest.approx(3000)
    assert row["net_present_value"] == pytest.approx(benefit - cost)
    assert row["benefit_cost_ratio"] == pytest.approx(benefit / cost)
    assert net_present_value(1, 1.5, terms) == pytest.approx(benefit - cost + 700)


def test_a_stated_annual_cost_replaces_the_relative_one():
    terms = TERMS.replace(annual_cost={"program 2": 310_000})
    table = decision.appraise(certain([1, 1], [2, 2]), terms)
    assert table["extra_annual_cost"].values.tolist() == [0, 300_000, 10_000]


@given(st.integers(-300, 300), st.integers(1, 30))
def test_the_ratio_and_the_break_even_price_agree_with_the_net_value(gain, tenths):
    results = certain([gain], [tenths / 10])
    row = decision.appraise(results, TERMS).isel(program=1)
    assert bool(row["benefit_cost_ratio"] > 1) == bool(row["net_present_value"] > 0)
    if np.isfinite(price := row["break_even_price"].item()):
        even = decision.appraise(results, TERMS.replace(price_per_kg=price))
        assert even["net_present_value"][1] == pytest.approx(0, abs=1e-3)
    else:
        assert gain * (tenths - 10) <= 0


def test_a_cut_returns_its_saving_over_its_loss():
    row = decision.appraise(certain([-10], [0.5]), TERMS).isel(program=1)
    assert row["extra_annual_cost"] == -150_000
    assert row["benefit_cost_ratio"] == pytest.approx(150_000 / 36_300)
    assert row["break_even_price"] == pytest.approx(15)


def test_a_gain_that_may_be_zero_has_no_upper_break_even_price():
    row = decision.appraise(lognormal([0.4, 0.39], [1, 2]), TERMS).isel(program=1)
    assert row["yield_gain_low"] < 0 < row["yield_gain"]
    assert row["break_even_price_low"] < row["break_even_price"] < row["break_even_price_high"]
    assert row["break_even_price_high"] == np.inf


def test_money_follows_the_risk_level_of_the_run_or_of_the_call():
    results = lognormal([0.4, 0.2], [1, 2], risk=0.1)
    gains = decision.percentiles(results, [0.1, 0.37])["yield_gain"].values[1]
    assert decision.appraise(results, TERMS)["yield_gain"][1] == gains[0]
    assert decision.appraise(results, TERMS, 0.37)["yield_gain"][1] == gains[1]


def test_the_frontier_marks_both_kinds_of_dominance():
    results = certain([-100, 100, 90, 110, 160, np.nan], [0.8, 1.5, 1.6, 2.0, 2.5, 3])
    table = decision.frontier(results, TERMS).to_dataframe()
    assert table["standing"].tolist() == [
        *["efficient"] * 3,
        "dominated",
        "dominated by a mix",
        "efficient",
        "no result",
    ]
    assert table["compared_with"].tolist()[:4] == ["program 1", "", "status quo", "program 2"]
    assert table["incremental_gain_per_cost"].dropna().tolist() == pytest.approx([500, 200, 60])
    assert table["incremental_benefit_cost_ratio"].iloc[5] == pytest.approx(60 * 3630 / 300_000)


@given(
    st.lists(st.tuples(st.integers(-99, 99), st.integers(1, 20)), min_size=1, max_size=8),
    st.floats(0.1, 1000),
)
def test_at_any_price_the_best_program_is_on_the_frontier(programs, price):
    gains, costs = zip(*programs, strict=True)
    table = decision.frontier(certain(gains, np.divide(costs, 10))).to_dataframe()
    net = table["yield_gain"] * price / 1000 - table["cost"]
    assert net[~table["dominated"]].max() == pytest.approx(net.max())
    ratios = table.sort_values("cost")["incremental_gain_per_cost"].dropna()
    assert (np.diff(ratios) <= 1e-4).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount_rate": 3}, "Write 0.03 for 3%"),
        ({"years_to_benefit": 10}, "no year of benefit"),
        ({"price": 1}, "unknown key"),
        ({"price_per_kg": 0}, "greater than 0"),
        ({"setup_cost": {"progam 1": 5}}, "Did you mean 'program 1'"),
        ({"annual_cost": {"status quo": 5}}, "after the status quo"),
    ],
)
def test_bad_terms_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        decision.appraise(certain([1], [2]), TERMS.replace(**changes))
