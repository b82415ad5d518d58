import pytest
from hypothesis import given
from hypothesis import strategies as st

from valuation.errors import InputError
from valuation.scenario.costs import CostModel, describe_costs, program_costs
from valuation.scenario.program import ResearchProgram

# Powers and Restrepo (1993), Table 2.
BASE = {
    "catch": 1.0,
    "indices": 1.0,
    "age_composition": 1.5,
    "bycatch": 0.5,
    "natural_mortality": 0.1,
    "recruitment": 0.1,
}
TABLE_2 = [
    ((0.25, 0.25, 0.25, 0.25, 0.125, 0.125), 6.33),
    ((0.5, 0.5, 0.5, 0, 0, 0), 7.70),
    ((0.5, 0.5, 0.5, 0.25, 0.125, 0.125), 8.67),
    # The paper charges 1.00 for this 25% in bycatch, and 0.67 for the same in two other programs.
    ((0.5, 0.5, 0.5, 0.25, 0.25, 0.25), 9.17 - 1.00 + 0.67),
    ((0.5, 0.5, 0.5, 0.5, 0.5, 0.5), 9.75),
]
PAPER = CostModel()
QUOTES = {"indices": [{"reduce_cv": 0.5, "cost": 3.0}, {"reduce_cv": -0.5, "cost": 0.8}]}


def cost(model=PAPER, base=BASE, **program):
    programs = [ResearchProgram(name="now", cost=base), ResearchProgram(name="new", **program)]
    return program_costs(programs, model, ("north", "south"))[1]


@pytest.mark.parametrize(("reductions", "total"), TABLE_2)
def test_the_papers_rule_gives_table_2(reductions, total):
    assert cost(reduce_cv=dict(zip(BASE, reductions, strict=True))) == pytest.approx(
        total, abs=0.01
    )


@pytest.mark.parametrize(
    ("model", "program", "change"),
    [
        (PAPER, {"reduce_cv": {"natural_mortality": 0.01}}, 0.4),
        (PAPER, {"reduce_cv": {"natural_mortality": -1}}, -0.05),
        (PAPER, {"reduce_cv": {"catch": -0.25}}, -0.2),
        (PAPER, {"reduce_cv": {"north": 0.5}}, 0.5),
        (PAPER, {"reduce_cv": {"indices": 0.5, "north": 0}}, 0.5),
        (PAPER, {"drop": ["north"], "reduce_cv": {"indices": 0.75}}, 1.0),
        (PAPER, {"reduce_cv": {"catch": 0.5}, "last_years": 3}, 1.0),
        (PAPER, {"reduce_cv": {"catch": 1, "indices": 0.5}, "cost": {"catch": 9}}, 9.0),
        (PAPER, {"reduce_cv": {"indices": 0.5}, "cost": {"north": 0.6}}, 0.6),
        (PAPER, {"reduce_cv": {"catch": 0.5}, "cost": 4.3}, 0.1),
        (PAPER, {"cost": {"other": 2}}, 2.0),
        (CostModel(start_up={}), {"reduce_cv": {"recruitment": 0.5}}, 0.1),
        (CostModel(start_up={"indices": 3}), {"reduce_cv": {"north": 0.1}}, 1.0),
        (CostModel(rule="sample_size"), {"reduce_cv": {"catch": 0.5, "recruitment": 0.5}}, 3.3),
        (CostModel(rule="quotes", quotes=QUOTES), {"reduce_cv": {"indices": 0.25}}, 1.0),
        (CostModel(rule="quotes", quotes=QUOTES), {"reduce_cv": {"north": -0.5}}, -0.1),
        (CostModel(quotes=QUOTES), {"reduce_cv": {"indices": 0.5, "catch": 0.5}}, 3.0),
    ],
)
def test_changes_in_cost_worked_by_hand(model, program, change):
    assert cost(model, **program) == pytest.approx(4.2 + change)


def test_an_index_with_its_own_line_takes_no_share_of_the_others():
    base = {"indices": 1.0, "north": 3.0}
    assert cost(base=base, reduce_cv={"south": 0.5}) == 5.0
    assert cost(base=base, reduce_cv={"north": 0.5}) == 7.0
    assert cost(base=base, cost={"indices": 2.0}) == 5.0
    assert cost(None, base={"north": 1.0, "south": 1.0}, cost={"indices": 3.0}) == 3.0


def test_rules_start_from_the_status_quos_own_reduction():
    now = ResearchProgram(name="now", reduce_cv={"catch": 0.5}, cost={"catch": 2.0})
    new = ResearchProgram(name="new", reduce_cv={"catch": 0.75})
    assert program_costs([now, new], PAPER, ()) == (2.0, 4.0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": None, "cost": {"catch": 2.0}}, "leaves out age_composition.*cost_model"),
        ({"model": None}, "leaves out catch"),
        ({"reduce_cv": {"catch": 1}}, "exact knowledge of catch"),
        ({"reduce_cv": {"weights": 0.5}}, "for free. Add weights"),
        ({"cost": {"cach": 1}}, "Did you mean 'catch'"),
        ({"base": 4.2, "reduce_cv": {"catch": 0.5}}, "cost table by input"),
        ({"base": None, "cost": 2.0}, "needs a cost above zero"),
        ({"cost": 0}, "costs nothing"),
        ({"model": CostModel(quotes=QUOTES), "reduce_cv": {"north": 0.6}}, "-0.5 to 0.5, not 0.6"),
        (
            {"model": CostModel(rule="quotes", quotes=QUOTES), "reduce_cv": {"catch": 0.1}},
            "no quote",
        ),
        ({"model": CostModel(start_up={"nort": 2})}, "Did you mean 'north'"),
    ],
)
def test_a_cost_that_cannot_be_known_is_refused_with_its_cure(arguments, words):
    with pytest.raises(ValueError, match=words):
        cost(**arguments)


@pytest.mark.parametrize(
    "fields",
    [
        {"rule": "quotes"},
        {"quotes": {"catch": [{"reduce_cv": 0, "cost": 1}]}},
        {"quotes": {"catch": [{"reduce_cv": 0.5, "cost": 1}] * 2}},
        {"rule": "quotes", "quotes": QUOTES, "start_up": {"catch": 2}},
    ],
)
def test_inconsistent_models_are_refused(fields):
    with pytest.raises(InputError, match="quotes"):
        CostModel(**fields)


@given(
    st.sampled_from(["paper", "sample_size"]),
    st.sampled_from([*BASE, "north"]),
    st.lists(st.floats(-9, 0.99), min_size=2, max_size=2).map(sorted),
)
def test_more_precision_never_costs_less(rule, name, pair):
    low, high = (cost(CostModel(rule=rule), reduce_cv={name: r}) for r in pair)
    assert low <= high


def test_reports_are_told_how_costs_were_set():
    now, free = ResearchProgram(name="now", cost=BASE), ResearchProgram(name="a")
    stated = ResearchProgram(name="b", cost=BASE)
    assert describe_costs([now, stated], PAPER) == "Costs are as stated for each program."
    assert "natural mortality or recruitment takes 5 times" in describe_costs([now, free], PAPER)
    assert "as stated where given" in describe_costs([now, free, stated], PAPER)


def test_a_model_survives_json():
    model = CostModel(quotes=QUOTES, start_up={"catch": 2})
    assert CostModel.model_validate_json(model.model_dump_json()) == model
