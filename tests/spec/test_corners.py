"""The inequality that is offered for a corner, checked on a grid of settings."""

import re
from itertools import product

import pytest

from planner.errors import SpecError
from planner.spec import read_spec

FACTORS = {"Heat": {"range": [40, 100], "unit": "°C"}, "Salt and acid": {"range": [-2, 10]}, "Time": [1, 2, 4]}


def fix_for(text):
    with pytest.raises(SpecError) as refusal:
        read_spec({"factors": FACTORS, "constraints": [text]})
    return refusal.value.mistakes[0].fix


@pytest.mark.parametrize(
    ("text", "is_in_corner"),
    [
        ("not (Heat > 85 and Time > 3)", lambda heat, time: heat > 85 and time > 3),
        ("Never Time < 1.7 and Heat >= 93 °C", lambda heat, time: heat > 93 and time < 1.7),
        ("Heat >= 50 or Time >= 2", lambda heat, time: heat < 50 and time < 2),
    ],
)
def test_the_offered_limit_keeps_out_of_the_corner_and_cuts_off_as_much_again(text, is_in_corner):
    (limit,) = read_spec({"factors": FACTORS, "constraints": re.findall("`(.*)`", fix_for(text))}).constraints
    weights = dict(limit.weights)
    grid = list(product((40.05 + step / 10 for step in range(600)), (1.01 + step / 50 for step in range(150))))
    cut = {point for point in grid if weights[0] * point[0] + weights[2] * point[1] > limit.bound}
    corner = {point for point in grid if is_in_corner(*point)}
    assert corner <= cut
    assert len(cut) / len(corner) == pytest.approx(2, abs=0.05)  # the least for a triangle around a rectangle


@pytest.mark.parametrize(
    "text",
    ["Heat <= 85 and Time <= 3", "never Heat > 200 and Time > 3", "not Heat > 85", "not Heat > 85 K and Time > 3"],
)
def test_what_is_no_corner_gets_no_limit(text):
    assert fix_for(text).startswith("To rule a corner out, write it as in")


def test_a_name_may_hold_such_a_word():
    assert read_spec({"factors": FACTORS, "constraints": ["Heat + Salt and acid <= 100"]}).constraints


@pytest.mark.parametrize(("text", "warnings"), [("Heat >= 85", 1), ("Heat <= 85", 0), ("Heat + Time <= 60", 0)])
def test_a_limit_that_may_be_the_wrong_way_round_gets_a_warning(text, warnings):
    assert len(read_spec({"factors": FACTORS, "constraints": [text]}).warnings) == warnings
