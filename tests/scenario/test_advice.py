import pytest

from valuation.errors import InputError
from valuation.scenario.advice import Advice, Target


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("f30.5%spr", Target("spr", 0.305)),
        ("F0.1", Target("F0.1")),
        ("F = 0.1", Target("f", 0.1)),
        ("Status_Quo", Target("f_change", 0)),
        ("F -40%", Target("f_change", -0.4)),
        ("catch = 2000 t", Target("catch", 2000)),
        ("biomass+5000t", Target("tonnes", 5000)),
    ],
)
def test_targets_are_read_whatever_their_case_and_spacing(text, target):
    assert Advice(target=text).objective == target


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"target": "F0.4"}, "F=0.4"),
        ({"target": "biomass+10"}, "is not a target"),
        ({"target": "F0.3%SPR"}, "from 1 to 100"),
        ({"target": "F-140%"}, "more than 100%"),
        ({"target": "F=40"}, "highest F"),
        ({"interim_years": 0, "interim_catch": 5}, "interim_years is 0"),
        ({"interim_catch": [5, 6]}, "one for each interim year"),
        ({"interim_years": 3, "horizon": 4}, "5 or more"),
        ({"bycatch": "ignored", "count_bycatch": True}, "count_bycatch needs"),
    ],
)
def test_faults_name_their_cure(settings, message):
    with pytest.raises(InputError, match=message):
        Advice(**settings)


def test_the_default_horizon_reaches_past_the_advice():
    advice = Advice(interim_years=9)
    assert advice.horizon == 11
    assert Advice.model_validate_json(advice.model_dump_json()) == advice
