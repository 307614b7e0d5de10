"""From a request to a checked experiment, with as many runs as its `power` takes."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from planner import limits
from planner.backends.custom.run_count import fewest_runs
from planner.backends.dispatch import find_design
from planner.backends.orthogonality import run_multiple
from planner.backends.regular.backend import most_distinct_runs
from planner.compute.effort import Budget
from planner.diagnostics.experiment import Experiment, checked_experiment
from planner.diagnostics.power import least_power
from planner.diagnostics.requirements import Check
from planner.layout.sheet_size import block_sizes, size_of
from planner.model.design import NoDesign
from planner.model.request import Request
from planner.wording import counted

MOST_REPLICATES = 1000
BASE_SIZES = 6  # that are replicated
LOOK_BACK = 3  # sizes below the one that bisection finds, as power does not quite rise with every run

Size = tuple[int, int]  # runs and replicates


def experiment_for(request: Request, budget: Budget, seed: int) -> Experiment | NoDesign:
    unsized = replace(request, max_runs=None) if request.power else request
    design = find_design(unsized, budget)
    if isinstance(design, NoDesign):
        return design
    first = checked_experiment(unsized, design, seed)
    return _with_power(request, first, budget) if request.power else first


def _with_power(request: Request, first: Experiment, budget: Budget) -> Experiment | NoDesign:
    wanted, quick = request.power or 0, replace(budget, scale=budget.scale / 20)

    @cache
    def planned(size: Size, budget_is_quick: bool = True) -> Experiment | None:
        sized = replace(first.request, runs=size[0], replicates=size[1])
        design = find_design(sized, quick if budget_is_quick else budget)
        return None if isinstance(design, NoDesign) else checked_experiment(sized, design, first.seed)

    def reaches(size: Size) -> bool:
        experiment = planned(size)
        return experiment is not None and _power(experiment) >= wanted

    found = [size for ladder in _ladders(request, len(first.design.levels)) if (size := _first(ladder, reaches))]
    if not found:
        fixed = "runs" in request.spec and "replicates" in request.spec
        scope = "With these `runs` and `replicates`" if fixed else "At any size that the planner can arrange"
        return NoDesign(f"{scope}, the power stays below {wanted:.0%}. {_weakest(first)}")
    size = min(found, key=lambda size: (size[0] * size[1], size[1]))
    best = next(each for each in (planned(size, False), planned(size)) if each and _power(each) >= wanted)
    if request.max_runs and len(best.table) > request.max_runs:
        runs = counted(len(best.table), "run")
        return NoDesign(f"A power of {wanted:.0%} takes {runs}, more than `max_runs: {request.max_runs}`.")
    power = _power(best)
    check = Check(
        f"A power of at least {wanted:.0%} for every effect", f"{min(power, 0.99):.0%} or more", power >= wanted
    )
    diagnostics = replace(best.diagnostics, checks=(check, *best.diagnostics.checks))
    return replace(best, request=replace(best.request, max_runs=request.max_runs), diagnostics=diagnostics)


def _power(experiment: Experiment) -> float:
    return least_power(experiment.table, experiment.request, experiment.diagnostics)[0]


def _weakest(experiment: Experiment) -> str:
    power, term = least_power(experiment.table, experiment.request, experiment.diagnostics)
    return f"In {counted(len(experiment.table), 'run')} it is {power:.0%} for {experiment.request.label(term)}."


def _ladders(request: Request, usual: int) -> Iterator[list[Size]]:
    """Series of sizes along each of which the power rises."""
    blocks = request.blocks
    are_runs_fixed = request.fixed_runs or request.has_own_design or (blocks and blocks.count and blocks.size)
    bases = [usual] if are_runs_fixed else _base_sizes(request, usual)
    if request.may_be_custom and not are_runs_fixed:
        least = fewest_runs(replace(request, max_runs=None)) or usual
        yield _cuttable(request, [(runs, request.replicates) for runs in range(least, limits.RUNS + 1)])
        bases = bases if request.split_plot else []  # only replicates add whole plots
    if "replicates" in request.spec:
        yield _cuttable(request, [(runs, request.replicates) for runs in bases])
        return
    for runs in bases[:BASE_SIZES]:
        yield _cuttable(request, [(runs, times) for times in range(1, MOST_REPLICATES + 1)])


def _base_sizes(request: Request, usual: int) -> list[int]:
    if request.suits_powers_of_two and usual.bit_count() == 1:
        most = limits.RUNS if "replicates" in request.spec else max(most_distinct_runs(request), usual)
        return [usual << power for power in range(limits.RUNS.bit_length()) if usual << power <= most]
    return list(range(usual, limits.RUNS + 1, usual if request.may_be_custom else run_multiple(request)))


def _cuttable(request: Request, sizes: list[Size]) -> list[Size]:
    def is_cuttable(runs: int, replicates: int) -> bool:
        sized = replace(request, replicates=replicates)
        if request.may_be_custom:
            return block_sizes(sized, runs) is not None
        return not isinstance(size_of(sized, runs), NoDesign)

    most_rows = limits.SHEET_ROWS // 2 if request.center_points else limits.SHEET_ROWS
    return [size for size in sizes if size[0] * size[1] <= most_rows and is_cuttable(*size)]


def _first(ladder: Sequence[Size], reaches: Callable[[Size], bool]) -> Size | None:
    """By doubling and then bisection."""
    if not ladder:
        return None
    low, high = 0, 0
    while not reaches(ladder[high]):
        if high == len(ladder) - 1:
            return None
        low, high = high + 1, min(2 * high + 1, len(ladder) - 1)
    place = bisect_left(ladder, True, low, high, key=reaches)
    return next(size for size in ladder[max(place - LOOK_BACK, 0) : place + 1] if reaches(size))
