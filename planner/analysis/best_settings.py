"""The allowed settings that best meet a goal, and what holds them back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.algebra.model_matrix import coding_of
from planner.analysis.ascent import Score, highest
from planner.analysis.forecast import Forecast, Prediction
from planner.analysis.region import Region
from planner.model.array_types import Ints
from planner.model.request import Constraint, Exclusion
from planner.model.run_table import RunTable

NOTICEABLE = 1e-9  # a gain in score that is more than rounding
FAR_BEYOND = 1.15  # times the distance of the farthest run
ON_TARGET = 0.02  # of the spread of the results


@dataclass(frozen=True)
class Edge:
    """A factor that the model would move further, and what stops it."""

    factor: int
    upwards: bool
    limit: Exclusion | Constraint | None  # None for the end of its range


@dataclass(frozen=True, eq=False)
class Settings:
    region: Region
    point: Ints  # a whole run that is allowed
    needed: list[int]  # the factors that matter
    held: list[int]  # those that do not, but could make the run one that is not allowed
    free: list[int]
    edges: list[Edge]


@dataclass(frozen=True, eq=False)
class Best:
    settings: Settings
    prediction: Prediction
    is_on_target: bool


def best_of(forecast: Forecast) -> Best | None:
    point = highest(forecast.region, forecast.score, forecast.factors)
    if point is None:
        return None
    on_target = is_on_target(forecast, point)
    edges = [] if on_target else list(edges_at(forecast.region, forecast.score, point, forecast.factors))
    edges = [edge for edge in edges if is_worth_crossing(edge, forecast, point)]
    settings = settings_at(forecast.region, point, forecast.factors, edges)
    return Best(settings, forecast.prediction(point, settings.free), on_target)


def is_beyond_the_runs(settings: Settings, table: RunTable) -> bool:
    """As a corner of the ranges is, where the runs lie on a sphere. Distances are from the centre, in half ranges."""
    region, best, runs = settings.region, 0.0, np.zeros(len(table))
    for place in settings.needed:
        if region.factors[place].span:
            best += coding_of(region.factors[place])[settings.point[place], 0] ** 2
            runs += coding_of(region.request.factors[place])[table.levels[:, place], 0] ** 2
    return bool(best > FAR_BEYOND**2 * runs.max())


def is_on_target(forecast: Forecast, point: Ints) -> bool:
    miss = forecast.shortfall(forecast.values(point[None]))[0]
    return forecast.response.goal == "target" and bool(miss <= ON_TARGET * np.ptp(forecast.observed))


def is_worth_crossing(edge: Edge, forecast: Forecast, point: Ints) -> bool:
    if forecast.region.factors[edge.factor].span:
        values = forecast.values_beyond(point, edge.factor, edge.upwards)
    else:
        values = forecast.values(forecast.region.along(point, edge.factor))
    return forecast.is_noticeably_better(values, point)


def settings_at(region: Region, point: Ints, needed: list[int], edges: list[Edge]) -> Settings:
    idle = [place for place in range(len(point)) if place not in needed]
    free = region.free_factors(point, idle)
    return Settings(region, point, needed, [place for place in idle if place not in free], free, edges)


def edges_at(region: Region, score: Score, point: Ints, factors: Sequence[int]) -> Iterator[Edge]:
    for place in factors:
        line, at = region.along(point, place), int(point[place])
        gains = score(line) - score(point[None])
        if not region.factors[place].span:
            yield from _blocked(region, line, place, at, int(gains.argmax()), gains.max())
            continue
        for step in (-1, 1):
            if 0 <= at + step < len(line):
                yield from _blocked(region, line, place, at, at + step, gains[at + step])
            elif len(line) > 1 and gains[at - step] < -NOTICEABLE:
                yield Edge(place, step > 0, None)


def _blocked(region: Region, line: Ints, place: int, at: int, wanted: int, gain: float) -> Iterator[Edge]:
    if gain > NOTICEABLE:
        factor = region.factors[place]
        upwards = factor.center is not None and factor.numbers[wanted] > factor.numbers[at]
        for limit in np.flatnonzero(region.excess(line[[wanted]])[0] > 0).tolist():
            yield Edge(place, upwards, region.limits[limit])
