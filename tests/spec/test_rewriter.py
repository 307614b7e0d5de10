"""Changing a spec's text in place."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from planner.spec.rewriter import data_in, rewritten

CASES = {
    "a value keeps its comment and spelling": (
        "# top\nFactors: 3\nCentre-Points: 2   # why\n",
        {"center_points": 4},
        "# top\nFactors: 3\nCentre-Points: 4   # why\n",
    ),
    "unknown and blank keys stay": (
        "factors: 3\ncolour: red\nruns:\nblocks: {count: 2, nmae: Day}\n",
        {"blocks": {"count": 4}, "runs": 8},
        "factors: 3\ncolour: red\nruns: 8\nblocks: {count: 4, nmae: Day}\n",
    ),
    "a factor joins its like, above the next comment": (
        "factors:\n    A: [1.10, no]  # first\n\n# next\nseed: 1",
        {"factors": {"A": [data_in("factors: {A: [1.10]}")["factors"]["A"][0], "no"], "a": ["010", "1"]}},
        "factors:\n    A: [1.10, no]  # first\n    a: ['010', '1']\n\n# next\nseed: 1\n",
    ),
    "a list is changed by its items": (
        "interactions:\n  clear:\n  - [A, B]  # one\n  - [A, C]  # two\n  - within: g  # three\n",
        {"interactions": {"clear": [["A", "B"], {"within": "g"}, ["C", "D"]]}},
        "interactions:\n  clear:\n  - [A, B]  # one\n  - within: g  # three\n  - [C, D]\n",
    ),
    "a count becomes a list": (
        "factors: 2  # for now\nseed: 1\n",
        {"factors": {"A": 2, "Heat": [1, 2]}},
        "factors:  # for now\n  A: 2\n  Heat: [1, 2]\nseed: 1\n",
    ),
    "an alias is written out, so that the other use stays": (
        "# top\nfactors: {A: &two [1, 2], B: *two}\ncolour: red\n",
        {"factors": {"A": [1, 3], "B": [1, 2]}},
        "# top\nfactors: {A: [1, 3], B: [1, 2]}\ncolour: red\n",
    ),
    "comments in a part that is written afresh go above it": (
        "seed: 1\nfactors:\n  - A  # first\n  - 'B #2'  # second\n",
        {"factors": {"A": [1, 2], "B #2": 2}},
        "seed: 1\n# first\nfactors:  # second\n  A: [1, 2]\n  'B #2': 2\n",
    ),
    "a list under another key stays as it is": (
        "interactions:\n  clear:  # why\n    - A:B  # this\n",
        {"interactions": {"estimable": ["A:B"]}},
        "interactions:\n  estimable:  # why\n    - A:B  # this\n",
    ),
    "only comments": ("# to do\n", {"factors": 2}, "# to do\n\nfactors: 2\n"),
}


@pytest.mark.parametrize(("text", "changes", "expected"), CASES.values(), ids=CASES)
def test_only_what_changed_is_rewritten(text, changes, expected):
    assert rewritten(text, data_in(text) | changes) == expected


NAMES = st.sampled_from(["A", "a", "no", "b: c", "#1", "°C", "it's", "x y", "- z", "010"])
LEVELS = st.lists(st.integers(0, 3) | NAMES, min_size=1, max_size=3)
FACTOR = LEVELS | st.fixed_dictionaries({"levels": LEVELS}, optional={"unit": NAMES})
SPECS = st.fixed_dictionaries(
    {"factors": st.dictionaries(NAMES, FACTOR, min_size=1, max_size=3)},
    optional={
        "name": NAMES,
        "interactions": st.fixed_dictionaries({"clear": st.lists(st.lists(NAMES, min_size=2, max_size=2), min_size=1)}),
        "exclude": st.lists(st.dictionaries(NAMES, LEVELS, min_size=1, max_size=2), min_size=1, max_size=3),
        "blocks": st.integers(1, 3) | st.fixed_dictionaries({"count": st.integers(1, 3), "name": NAMES}),
    },
)


@given(SPECS, SPECS, st.sampled_from([None, False, True]), st.sampled_from([2, 4]))
def test_pyyaml_reads_the_new_spec_and_the_unknown_key(before, after, flow_style, indent):
    text = yaml.safe_dump(before | {"colour": ["red"]}, default_flow_style=flow_style, indent=indent, sort_keys=False)
    written = yaml.safe_load(rewritten(text, after))
    assert written == after | {"colour": ["red"]}
    assert list(written["factors"]) == list(after["factors"])
