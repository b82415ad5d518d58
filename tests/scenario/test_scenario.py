"""Scenarios are frozen, survive being saved, and say what is wrong with them."""

import pickle

import pytest
from builders import scenario_for

from valuation.errors import InputError
from valuation.scenario.program import ResearchProgram
from valuation.scenario.scenario import Scenario

FREE = {"estimate_ages": (1, 2, 3)}


def programs(**second):
    return {"programs": [{"name": "now", "cost": 1.0}, {"name": "new", "cost": 2.0} | second]}


def test_a_scenario_cannot_be_changed_in_place():
    scenario = scenario_for()
    with pytest.raises(ValueError, match="frozen"):
        scenario.title = "other"
    with pytest.raises(TypeError, match="frozen"):
        scenario.programs[1].reduce_cv["indices"] = 0.9
    with pytest.raises(ValueError, match="read-only"):
        scenario.stock.data.catch[0, 0] = 1
    assert scenario.replace(title="other").title == "other"


def test_a_scenario_survives_json_and_pickling():
    scenario = scenario_for(
        formulation=[{"name": "a", "weight": 1, "assessment": {"weighting": "alone"}}]
    )
    assert scenario.formulations[0].assessment.estimate_ages == (1, 2, 3)
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_declarations_made_in_python_raise_our_error():
    with pytest.raises(InputError, match=r"ResearchProgram\.reduce_cv: .*write 0\.25 for 25%"):
        ResearchProgram(name="p", reduce_cv={"catch": 25})


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            {"assessment": FREE | {"residual": "log"}},
            r"assessment\.residual: unknown key.*'residuals'",
        ),
        ({"index": {"fleet": {"ages": (3, 6), "timng": 0}}}, r"index\.fleet\.timng.*'timing'"),
        ({"index": {"fleet": {"ages": (3, 6)}}}, "add timing"),
        (
            {"index": {"fleet": {"ages": (3, 6), "timing": 6}}},
            r"timing: must be less than or equal to 1",
        ),
        ({"index": {"fleet": {"ages": (6, 3), "timing": 0}}}, r"as \[3, 6\]"),
        ({"index": {"fleet": {"ages": (3, 9), "timing": 0}}}, "outside the stock's, 1-6"),
        ({"index": {"flet": {"ages": (3, 6), "timing": 0}}}, "Did you mean 'fleet'"),
        ({"index": {"fleet": {"ages": (3, 6), "timing": 0, "weight": 2}}}, "weight is ignored"),
        ({"index": {"fleet": {"ages": (1, 1), "units": "ssb"}}}, "can see no fish"),
        (
            {"uncertainty": {"catch": {"cv": -0.1}}},
            r"uncertainty\.catch\.cv: a CV cannot be negative",
        ),
        ({"uncertainty": {"indices": {"cv": -0.1}}}, r"uncertainty\.indices.*negative"),
        ({"uncertainty": {"indices": {"cv": 30}}}, "looks like a percentage"),
        ({"uncertainty": {"indices": {"cv": float("nan")}}}, "finite"),
        ({"uncertainty": {"catch": {"cv": [0.1, -1, 0, 0, 0, 0]}}}, "negative"),
        ({"uncertainty": {"catch": {}}}, "size of the lognormal error by cv"),
        ({"uncertainty": {"indices": {"cv": "data"}}}, "has no CV"),
        ({"uncertainty": {"bycatch": {"cv": 0.1}}}, "the stock has none"),
        ({"uncertainty": {"index": {"surveys": {"cv": 0.1}}}}, "Did you mean 'survey'"),
        (
            {
                "uncertainty": {
                    "natural_mortality": {"distribution": "uniform", "range": (0.3, 0.4)}
                }
            },
            "around the stock's M",
        ),
        ({"uncertainty": {"catch": {"cv": 0.1}}}, r"program\[2\].*gives it none"),
        (
            {"assessment": {"estimate_ages": (3,)}},
            r"nothing gives the last-year F of age\(s\) 1, 2",
        ),
        ({"assessment": {"estimate_ages": (1, 2, 9)}}, "has age 9"),
        ({"assessment": FREE | {"selectivity": (1, 1)}}, "has 2 values"),
        ({"assessment": FREE | {"tie": [{"age": 5, "to": 4}]}}, "Add it to estimate_ages"),
        (
            {"assessment": FREE | {"oldest_age": {"ages": (3, 5)}}},
            "younger than the oldest true age, 5",
        ),
        ({"advice": {"recruitment_years": (1990, 2005)}}, "2001-2010"),
        (programs(reduce_cv={"indexes": 0.5}), "Did you mean 'indices'"),
        (programs(name="now"), "also named 'now'"),
        (programs(drop=["survey", "fleet", "recruits"]), "leaves no index"),
        (programs(cost=-1), r"programs\[2\]\.cost: must be greater than or equal to 0"),
    ],
)
def test_a_fault_is_named_with_its_place(sections, message):
    with pytest.raises(InputError, match=message):
        scenario_for(**sections)


def test_a_separable_vpa_without_settings_says_what_it_assumed():
    scenario = scenario_for(assessment={"estimate_ages": (3,), "selectivity": "separable"})
    assert "reference_age = 3, terminal_f = 0.5" in scenario.notes[0]
