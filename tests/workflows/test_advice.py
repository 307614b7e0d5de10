"""What the planner says when nothing fits, and `planner explore`."""

import json
import pickle

import pytest

import planner

CLIQUE = {
    "factors": 10,
    "runs": 1024,
    "interactions": {"clear": [{"within": list("ABCD")}, ["A", "E"]]},
    "blocks": {"size": 4},
}
PATHS = {"factors": 9, "runs": 32, "interactions": {"clear": ["AG", "BE", "CF", "CJ", "EF", "GJ"]}}


def refusal(spec):
    with pytest.raises(planner.InfeasibleError) as caught:
        planner.plan(spec)
    return caught.value


@pytest.mark.parametrize(
    ("spec", "reason", "changes"),
    [
        (CLIQUE, "required among A, B, C and D", ["blocks of 8", "Drop A × B"]),
        (PATHS, "keeps the 6 required interactions clear", ["`runs: 64`", "`estimable`"]),
        ({"factors": 12, "runs": 64, "interactions": {"clear": "all"}}, "needs 79", ["`runs: 256`"]),
        ({"factors": 9, "resolution": 4, "max_runs": 17}, "at least 18 runs", ["`max_runs: 32`", "`resolution: 3`"]),
        ({"factors": 7, "runs": 32, "resolution": 5}, "has resolution V", ["`runs: 64`", "`resolution: 4`"]),
        (
            {"factors": 4, "replicates": 2, "pure_error": 3, "split_plot": {"whole_plots": 2, "factors": ["A", "B"]}},
            "2 whole plots can estimate 2",
            ["4 whole plots"],
        ),
        (
            {"factors": 6, "resolution": 4, "pure_error": 4, "split_plot": {"whole_plots": 4, "factors": list("ABC")}},
            "For A, B and C that takes at least 6 whole plots",
            ["8 whole plots", "`resolution: 3`"],
        ),
        (
            {"factors": 5, "pure_error": 4, "blocks": 3, "split_plot": {"whole_plots": 4, "factors": ["A"]}},
            "4 whole plots cannot be shared equally among 3 blocks",
            ["Use 2 blocks", "`replicates: 3`"],
        ),
        (
            {
                "factors": 7,
                "pure_error": 40,
                "replicates": 3,
                "blocks": {"size": 4},
                "split_plot": {"whole_plots": 4, "factors": ["A", "B"]},
            },
            "4 whole plots can estimate 4",
            ["blocks of 16"],
        ),
        (
            {"factors": 5, "pure_error": 4, "max_runs": 12, "split_plot": {"whole_plots": 8, "factors": ["A"]}},
            "take a multiple of 16 runs. And 16 runs are more than `max_runs: 12`",
            ["`max_runs: 16`"],
        ),
        ({"factors": 2, "blocks": 4, "replicates": 2, "pure_error": 4, "runs": 4}, "The model needs", ["`runs: 6`"]),
        ({"factors": 3, "runs": 8, "blocks": 4, "interactions": {"clear": "all"}}, "needs 10", ["`replicates: 4`"]),
        (
            {"factors": 6, "runs": 16, "blocks": 3, "split_plot": {"whole_plots": 2, "factors": ["A", "B"]}},
            "cannot be cut into 3 equal blocks",
            ["Use 2 blocks; and use 4 whole plots", "each block is a whole replicate; and use 4 whole plots"],
        ),
        (
            {"factors": 5, "runs": 16, "blocks": 3},
            "cannot be cut into 3 equal blocks",
            ["Use 2 blocks", "`replicates: 3`"],
        ),
        (
            {"factors": 5, "split_plot": {"whole_plots": 4, "factors": list("ABCD")}},
            "4 whole plots can estimate 4",
            ["8 whole plots"],
        ),
        (
            {"factors": 5, "design": {"generators": ["E=ABC"]}, "interactions": {"clear": ["AB"]}},
            "A × B is aliased with C × E",
            ["Remove `design`"],
        ),
    ],
)
def test_the_reason_and_alternatives_that_really_plan(spec, reason, changes):
    error = refusal(spec)
    assert reason in error.reason
    for change in changes:
        assert any(change in alternative.change for alternative in error.alternatives), str(error)
    for alternative in error.alternatives:
        assert len(planner.plan(alternative.spec).to_dict()["runs"]) == alternative.total_runs
        assert alternative.change in str(error)


@pytest.mark.parametrize("spec", [CLIQUE, PATHS, PATHS | {"blocks": 4}])
def test_the_conflict_is_minimal(spec):
    conflict = [line.removesuffix(" must be clear").split(" × ") for line in refusal(spec).conflict]

    def only(pairs):
        return spec | {"resolution": 4, "interactions": {"clear": pairs}}

    refusal(only(conflict))
    for dropped in conflict:
        assert planner.plan(only([pair for pair in conflict if pair != dropped]))


def test_a_design_with_duplicates_is_not_offered_as_plackett_burman():
    error = refusal({"factors": 7, "runs": 8, "pure_error": 4})
    assert [each.change for each in error.alternatives if "runs" in each.change] == ["Set `runs: 12`"]


def test_the_error_survives_pickling():
    error = refusal(PATHS)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_explore_shows_what_each_size_gives(cli, spec_file):
    path = spec_file("factors: 6\ninteractions: {clear: [{involving: A}]}")
    options = json.loads(cli("explore", path, "--json").out)["options"]
    regular = [option for option in options if option["runs"].bit_count() == 1]
    figures = [[option[key] for key in ("runs", "meets_spec", "resolution", "clear_2fis")] for option in regular]
    assert figures == [[8, False, 3, 0], [16, False, 4, 0], [32, True, 6, 15], [64, True, None, 15]]
    assert "A × B is clear" in regular[1]["failing"]
    assert regular[2]["error_df"] == 32 - 12
    assert "16 runs: No regular design" in cli("explore", path).out


def test_explore_shows_the_users_own_fraction_at_its_size(cli, spec_file):
    options = json.loads(cli("explore", spec_file("factors: 5\ndesign: {generators: [E=ABC]}"), "--json").out)[
        "options"
    ]
    assert [(each["runs"], each["resolution"], each["clear_2fis"]) for each in options if each["own_design"]] == [
        (16, 4, 4)
    ]


@pytest.mark.parametrize(
    ("spec", "words", "better"),
    [
        (
            {"factors": 3, "replicates": 2},
            "The same 8 runs would hold the full factorial",
            {"runs": 8, "replicates": 1},
        ),
        ({"factors": 3, "replicates": 3}, "Just 8 runs would hold the full factorial", {"runs": 8, "replicates": 1}),
        ({"factors": 7, "replicates": 2, "blocks": 2}, "a fraction of resolution IV", {"runs": 16, "replicates": 1}),
        ({"factors": 4, "replicates": 4}, "The same 32 runs would hold the full", {"runs": 16, "replicates": 2}),
    ],
)
def test_replicates_of_a_fraction_are_compared_with_a_larger_one(spec, words, better, cli, spec_file):
    said = cli("plan", spec_file(json.dumps(spec))).err
    assert words in said
    assert f"set `runs: {better['runs']}` and `replicates: {better['replicates']}`" in said
    assert planner.plan(spec | better).to_dict()["diagnostics"]["warnings"] == []


def test_no_larger_fraction_is_offered_that_would_lose_the_pure_error():
    assert planner.plan({"factors": 3, "replicates": 2, "pure_error": 4}).to_dict()["diagnostics"]["warnings"] == []


@pytest.mark.parametrize(
    ("heading", "more", "fix"),
    [
        ("C", {"split_plot": {"whole_plots": 2, "factors": ["A"]}}, "Keep `split_plot`"),
        ("Whole Plots", {}, "Add `whole_plot: Whole Plots`"),
        ("Block", {}, "Add `blocks: 2`"),
    ],
)
def test_the_structure_of_a_table_is_never_to_be_dropped(heading, more, fix, spec_file):
    table = spec_file(f"A,B,{heading}\n1,1,1\n1,2,2\n2,1,2\n2,2,1\n", "table.csv")
    with pytest.raises(planner.SpecError) as caught:
        planner.plan({"design": {"table": str(table)}} | more)
    assert fix in str(caught.value)
    assert "delete" not in str(caught.value).lower()
    assert "remove `split_plot`" not in str(caught.value).lower()


def test_a_column_of_five_varieties_in_complete_blocks(spec_file, tmp_path):
    table = spec_file("Variety\nAda\nBea\nCleo\nDora\nEve\n", "table.csv")
    plan = planner.plan({"design": {"table": str(table)}, "replicates": 4, "blocks": 4})
    assert len({(run["block"], run["settings"]["Variety"]) for run in plan.to_dict()["runs"]}) == 20
    assert plan.write(tmp_path / "plan")


def test_all_interactions_may_be_dropped_where_one_is_not_enough():
    with pytest.raises(planner.InfeasibleError) as refusal:
        planner.plan({"factors": {"A": 2, "B": 2, "C": 3, "D": 2}, "interactions": {"clear": "all"}, "max_runs": 8})
    assert {each.change: each.total_runs for each in refusal.value.alternatives}["Drop all the interactions"] == 8
