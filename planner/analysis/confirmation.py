"""Confirming runs beside what the earlier runs alone predict.

They have a block of their own, whose level absorbs any miss, so the fit of all runs cannot show one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.analysis.forecast import Forecast, Prediction
from planner.analysis.study import Study, study_of
from planner.model.array_types import Flags
from planner.model.factor import settings_of
from planner.model.observations import Observations
from planner.model.run_table import RunTable
from planner.wording import listed

MOST_SETTINGS = 2  # the best, or the highest and the lowest


@dataclass(frozen=True)
class Trial:
    response: str
    runs: str  # in words
    mean: float
    interval: tuple[float, float]

    @property
    def agrees(self) -> bool:
        low, high = self.interval
        return low <= self.mean <= high or math.isclose(self.mean, low)


def trials_in(observed: Observations) -> list[Trial]:
    """Empty unless the last block only repeats one or two settings."""
    table = observed.table
    is_last = table.block_or_one == table.block_or_one[-1]
    if not _are_repeats(table, is_last):
        return []
    earlier = replace(observed, results=[np.where(is_last, np.nan, values) for values in observed.results])
    found, trials = dict(zip(observed.request.responses, observed.results, strict=True)), []
    for outcome in study_of(earlier, None).outcomes:
        values = found[outcome.response]
        has_result = is_last & ~np.isnan(values)
        for treatment in np.unique(table.treatment[has_result]):
            runs = np.flatnonzero(has_result & (table.treatment == treatment))
            prediction = outcome.forecast and _prediction_for(int(runs[0]), outcome.forecast, observed)
            if prediction and prediction.interval:
                numbers = f"{'runs' if len(runs) > 1 else 'run'} {listed(observed.run_numbers[runs].tolist())}"
                trials.append(Trial(outcome.response.name, numbers, float(values[runs].mean()), prediction.interval))
    return trials


def with_confirmation(study: Study, trials: list[Trial]) -> Study:
    verdicts = {trial.response: trial.agrees for trial in sorted(trials, key=lambda trial: not trial.agrees)}
    return replace(
        study, outcomes=[replace(own, is_confirmed=verdicts.get(own.response.name)) for own in study.outcomes]
    )


def _are_repeats(table: RunTable, is_last: Flags) -> bool:
    copies = np.unique(table.treatment[is_last], return_counts=True)[1]
    earlier_settings = len(np.unique(table.treatment[~is_last]))
    return len(copies) <= MOST_SETTINGS and copies.min() > 1 and earlier_settings > len(copies)


def _prediction_for(run: int, forecast: Forecast, observed: Observations) -> Prediction | None:
    """None if the run has a level that the model does not know."""
    planned = observed.request.factors
    values = [settings_of(own)[level][0] for own, level in zip(planned, observed.table.levels[run], strict=True)]
    factors = tuple(own if own.span else known for own, known in zip(planned, forecast.region.factors, strict=True))
    if any(value not in own.levels for own, value in zip(factors, values, strict=True)):
        return None
    point = np.array([own.levels.index(value) for own, value in zip(factors, values, strict=True)])
    idle = [place for place in range(len(factors)) if place not in forecast.factors]
    return replace(forecast, region=replace(forecast.region, factors=factors)).prediction(point, idle)
