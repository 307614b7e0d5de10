"""Factors as they were really set: a setting that was missed makes its factor a range."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.model.array_types import Ints
from planner.model.factor import Factor, Level, settings_of
from planner.model.request import Blocks, Exclusion, Request, SplitPlot
from planner.model.run_table import CENTER, RunTable
from planner.model.term import Term

NEAR = 1 / 3  # of the way to the next level: further off, a slip of the pen is likelier than a missed setting


def ends_of(factor: Factor) -> tuple[float, float]:
    return factor.span or (float(min(factor.numbers)), float(max(factor.numbers)))


def leeway(factor: Factor, planned: float) -> float:
    """How far a numeric factor may plausibly have missed this setting."""
    if factor.span:
        return NEAR * (factor.span[1] - factor.span[0]) / 2
    return NEAR * min(abs(planned - level) for level in factor.numbers if level != planned)


def level_near(factor: Factor, value: Level) -> int | None:
    """The level that this value is, or was aimed at."""
    if value in factor.levels:
        return factor.levels.index(value)
    if isinstance(value, str) or factor.center is None:
        return None
    nearest = min(factor.numbers, key=lambda level: abs(level - value))
    return factor.levels.index(nearest) if abs(nearest - value) <= leeway(factor, nearest) else None


def as_range(factor: Factor, values: Iterable[Level]) -> Factor:
    """With its planned ends, and these values as its levels."""
    labels = dict(reversed(settings_of(factor)))
    levels = tuple(sorted(set(values), key=float))
    shown = tuple(labels.get(level) or f"{level:.15g}" for level in levels)
    return replace(factor, levels=levels, labels=shown, span=ends_of(factor))


def with_settings_reached(factor: Factor, planned: Ints, reached: dict[int, Level]) -> tuple[Factor, Ints]:
    """The factor as a range, and each run's level in it. `reached` is by run; other centre points stay such."""
    values = [value for value, _ in settings_of(factor)]
    actual = [reached.get(run, values[level]) for run, level in enumerate(planned.tolist())]
    ranged = as_range(factor, actual)
    indices = indices_in(ranged, actual)
    at_center = planned == CENTER
    at_center[list(reached)] = False
    return ranged, np.where(at_center, CENTER, indices)


def indices_in(factor: Factor, values: Iterable[Level]) -> Ints:
    places = {level: place for place, level in enumerate(factor.levels)}
    return np.array([places[value] for value in values], np.int64)


def with_factors(request: Request, factors: Sequence[Factor]) -> Request:
    """The request restated for these factors, which are matched by name. What concerns any other is dropped."""
    names = [factor.name for factor in factors]
    moved = {old: names.index(name) for old, name in enumerate(request.names) if name in names}

    def restated(terms: frozenset[Term]) -> frozenset[Term]:
        return frozenset(Term.of(*(moved[at] for at in term)) for term in terms if moved.keys() >= set(term))

    def ruled_out(old: int, levels: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
        planned = (level_near(request.factors[old], value) for value in factors[moved[old]].levels)
        return moved[old], tuple(place for place, level in enumerate(planned) if level in levels)

    rules = [rule for rule in request.exclude if moved.keys() >= set(rule.factors)]
    exclude = [Exclusion(tuple(ruled_out(*part) for part in rule.levels)) for rule in rules]
    constraints = [
        replace(each, weights=tuple((moved[at], weight) for at, weight in each.weights))
        for each in request.constraints
        if all(at in moved for at, _ in each.weights)
    ]
    dropped = [f"never {rule.label(request.factors)}" for rule in request.exclude if rule not in rules]
    dropped += [each.text for each in request.constraints if any(at not in moved for at, _ in each.weights)]
    # Three levels or more were planned to show a bend, which a range shows only through its square.
    bending = [new for old, new in moved.items() if factors[new].span and request.factors[old].df > 1]
    return replace(
        request,
        factors=tuple(factors),
        clear=restated(request.clear),
        estimable=restated(request.estimable),
        squares=restated(request.squares) | {Term.of(at, at) for at in bending if len(factors[at].levels) > 2},
        exclude=tuple(rule for rule in exclude if all(levels for _, levels in rule.levels)),
        constraints=tuple(constraints),
        dropped_rules=(*request.dropped_rules, *dropped),
    )


def held_factors(levels: Ints, plots: Ints) -> frozenset[int]:
    """Those that are constant in each whole plot."""
    _, first, plot = np.unique(plots, return_index=True, return_inverse=True)
    return frozenset(np.flatnonzero((levels == levels[first][plot]).all(0)).tolist())


def with_groups(request: Request, table: RunTable, block_name: str, held: frozenset[int] | None = None) -> Request:
    """With the blocks and whole plots that the runs have."""
    blocks = split_plot = None
    if table.block is not None:
        sizes = tuple(np.unique(table.block, return_counts=True)[1].tolist())
        are_equal = len(set(sizes)) == 1
        blocks = Blocks(len(sizes), None, block_name, None if are_equal else sizes)
    if table.whole_plot is not None:
        held = held_factors(table.levels, table.whole_plot) if held is None else held
        split_plot = SplitPlot(len(np.unique(table.whole_plot)), held)
    return replace(request, blocks=blocks, split_plot=split_plot)


def hidden_in_blocks(request: Request, table: RunTable) -> list[str]:
    """The names of the factors that change only from block to block."""
    held = () if table.block is None else held_factors(table.levels, table.block)
    return [request.names[place] for place in sorted(held)]


def with_ranges(request: Request, table: RunTable, places: Iterable[int]) -> tuple[Request, RunTable]:
    """With these numeric factors as ranges. Centre points become runs like any other: a square takes their place."""
    centred = np.flatnonzero((table.levels == CENTER).any(0)).tolist()
    factors, levels = list(request.factors), table.levels.copy()
    for place in {*places, *centred}:
        settings = settings_of(factors[place])
        values = [settings[level][0] for level in levels[:, place].tolist()]
        factors[place] = as_range(factors[place], values)
        levels[:, place] = indices_in(factors[place], values)
    return with_factors(request, factors), replace(table, levels=levels, added=None)
