"""Which further runs the results call for, and why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from planner.analysis.confirmation import Trial
from planner.analysis.contests import contests_in, hidden_by_blocks
from planner.analysis.lost_runs import lost_runs
from planner.analysis.results import CURVATURE
from planner.analysis.study import Study
from planner.model.actual_settings import hidden_in_blocks
from planner.model.observations import Observations
from planner.wording import counted, listed

MANY_LOST = 0.1  # of the runs
MOST_NAMED = 3


@dataclass(frozen=True)
class NextStep:
    goal: str
    reason: str
    is_needed: bool = True  # else the series may end here
    shortfall: str = ""  # a target that no further run at these settings will reach


def next_step(observed: Observations, study: Study, trials: list[Trial]) -> NextStep:
    """Each step comes before those whose results it could change."""
    step = (
        _unblocking(hidden_in_blocks(observed.request, observed.table))
        or _replacing(observed, study)
        or _separating(study)
        or _bending(study)
        or replace(_finishing(observed, study, trials), shortfall=" ".join(_missed_targets(study)))
    )
    if unusual := sorted({run for result in study.results for run in result.unusual_runs}):
        runs = f"{'runs' if unusual[1:] else 'run'} {listed(unusual)}"
        return replace(step, reason=f"First check {runs} for a slip, which may change this advice. {step.reason}")
    return step


def _missed_targets(study: Study) -> Iterator[str]:
    """Those that lie beyond what a new run may give."""
    for outcome in study.outcomes:
        best, target = outcome.best, outcome.response.target
        if not best or target is None or not outcome.result.active or not (interval := best.prediction.interval):
            continue
        if not best.is_on_target and not interval[0] <= target <= interval[1]:
            yield f"{outcome.response.name} misses its target even at the best settings."
            if names := [study.request.names[edge.factor] for edge in best.settings.edges if not edge.limit]:
                yield f"To get nearer, widen the range of {listed(names, 'or')} with --spec, and then add runs."


def _unblocking(hidden: list[str]) -> NextStep | None:
    reason = f"These runs cannot tell {listed(hidden, 'or', MOST_NAMED)} from the difference between the blocks."
    return NextStep("separate", reason) if hidden else None


def _replacing(observed: Observations, study: Study) -> NextStep | None:
    lost = observed.run_numbers[lost_runs(observed)].tolist()
    if not lost:
        return None
    which = f"Run {lost[0]} has no result" if len(lost) == 1 else f"Runs {listed(lost)} have no result"
    if len(lost) > 1 and lost == observed.run_numbers[-len(lost) :].tolist():
        which = f"If the last runs are still to be done, do them first, on this sheet. {which}"
    with_the_runs = (term for result in study.results for term in result.lost_with_the_runs)
    beyond = dict.fromkeys(study.request.label(term) for term in with_the_runs if term)
    if beyond:
        return NextStep("replace", f"{which}, so {listed(beyond, most=MOST_NAMED)} cannot be estimated.")
    if len(lost) >= MANY_LOST * len(observed.table):
        return NextStep("replace", f"{which}, which costs {len(lost) / len(observed.table):.0%} of the experiment.")
    return None


def _separating(study: Study) -> NextStep | None:
    contests, label = contests_in(study), study.request.label
    if not contests:
        return _unblocking([label(term) for term in hidden_by_blocks(study)])
    doubts = [
        f"{listed(map(label, each.credited))} from {listed(map(label, each.rivals), 'or', MOST_NAMED)}"
        for each in contests[:MOST_NAMED]
    ]
    more = f" The same goes for {counted(len(contests) - MOST_NAMED, 'more effect')}." if contests[MOST_NAMED:] else ""
    return NextStep("separate", f"These runs cannot tell {'; nor '.join(doubts)}.{more}")


def _bending(study: Study) -> NextStep | None:
    bent = [result.response.name for result in study.results if CURVATURE in result.verdict.real]
    if not bent:
        return None
    reason = f"The centre points show a bend in {listed(bent)}, so the best settings may lie between the levels."
    return NextStep("curvature", reason)


def _finishing(observed: Observations, study: Study, trials: list[Trial]) -> NextStep:
    if trials:
        return _after_confirming(trials, observed)
    if not any(any(result.verdict.real) for result in study.results):
        reason = "No effect stands out. Twice the runs would find smaller ones, though wider ranges may do more."
        return NextStep("fold-over", reason)
    reason = "The next thing to test is the prediction."
    request = study.request
    if not any(response.goal for response in request.responses):
        reason += " No response has a goal, so both the highest and the lowest count as best."
    if not observed.table.center.any() and not request.squares:
        real = {place for result in study.results for term in result.verdict.real for place in term}
        straight = [
            at for at in sorted(real) if len(request.factors[at].numbers) == len(request.factors[at].levels) == 2
        ]
        if straight:
            names = listed((request.names[place] for place in straight), "or")
            reason += f" These runs cannot show a bend between the levels of {names}; `--goal curvature` looks for one."
    return NextStep("confirm", reason)


def _after_confirming(trials: list[Trial], observed: Observations) -> NextStep:
    sentences = [
        f"{trial.response} averaged {trial.mean:.4g} in {trial.runs}, {'inside' if trial.agrees else 'outside'} "
        f"the {trial.interval[0]:.4g} to {trial.interval[1]:.4g} that the earlier runs predict."
        for trial in trials
    ]
    if all(trial.agrees for trial in trials):
        return NextStep("confirm", " ".join(sentences), is_needed=False)
    doubt = "Either conditions have shifted since, or the model misses something."
    has_numbers = any(factor.center is not None for factor in observed.request.factors)
    return NextStep("curvature" if has_numbers else "fold-over", " ".join([*sentences, doubt]))
