"""Which goal is taken, and the function that serves each."""

from collections.abc import Callable

from planner.analysis.confirmation import trials_in
from planner.analysis.next_step import NextStep, next_step
from planner.wording import listed
from planner.workflows.follow_up.confirm import confirm
from planner.workflows.follow_up.copies import fold_over, replace_lost
from planner.workflows.follow_up.curvature import curvature
from planner.workflows.follow_up.separate import separate
from planner.workflows.follow_up.situation import Proposal, Situation

PROPOSERS: dict[str, Callable[[Situation], Proposal]] = {
    "separate": separate,
    "fold-over": fold_over,
    "curvature": curvature,
    "replace": replace_lost,
    "confirm": confirm,
}


def step_for(goal: str | None, situation: Situation) -> NextStep:
    """The user's goal, or else what the spec adds, or else what the results call for."""
    request = situation.request
    if goal:
        return NextStep(goal, "You asked for it.")
    reasons = []
    if situation.added:
        reasons.append(f"The spec adds {listed(map(request.label, sorted(situation.added)), most=6)} to the model.")
    if situation.moved:
        reasons.append(f"The spec gives {listed(request.names[at] for at in sorted(situation.moved))} other settings.")
    if reasons:
        adds_squares = any(not term.is_pair for term in situation.added)
        return NextStep("curvature" if adds_squares else "separate", " ".join(reasons))
    return next_step(situation.observed, situation.study, trials_in(situation.observed))
