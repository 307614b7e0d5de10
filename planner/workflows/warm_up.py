"""Small plans that between them use every kernel, so that a later search finds them compiled."""

from typing import Any

from planner.compute.effort import Budget
from planner.compute.progress import report
from planner.spec import read_spec
from planner.workflows.sizing import experiment_for

# What most people need comes first.
SPECS: list[dict[str, Any]] = [
    {"factors": {"A": 3, "B": 2, "C": 5}, "runs": 11},
    {"factors": 5, "pure_error": 4, "runs": 12},
    {"factors": dict.fromkeys("ABCDE", 4) | dict.fromkeys("FGHJK", 2), "runs": 256},
]


def load_kernels() -> None:
    """From the cache, or by compiling them into it."""
    for done, spec in enumerate(SPECS):
        report("Loading the searches", done, len(SPECS))
        experiment_for(read_spec(spec), Budget(), seed=0)
