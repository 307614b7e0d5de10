"""One response in its own unit: the scale that it is fitted on, the fit, and its best settings."""

from dataclasses import dataclass, replace

import numpy as np

from planner.analysis.best_settings import Best, best_of
from planner.analysis.box_cox import Chooser, better_scale
from planner.analysis.candidates import planned_terms
from planner.analysis.fit import fit, without_lost_levels
from planner.analysis.forecast import Forecast
from planner.analysis.linear_fit import LinearFit
from planner.analysis.model_terms import Wanted
from planner.analysis.open_factors import open_factors
from planner.analysis.predictor import Predictor
from planner.analysis.region import region_of
from planner.analysis.results import CURVATURE, Result
from planner.analysis.scale import Scale, scale_of
from planner.analysis.selection import select
from planner.analysis.slips import is_tenfold
from planner.model.array_types import Flags, Floats
from planner.model.observations import Observations
from planner.model.request import Response
from planner.model.run_table import RunTable
from planner.model.term import Term

LEAST_DF_OF_A_CHECK = 5  # with the t value of fewer, its interval would be too wide to say anything


@dataclass(frozen=True, eq=False)
class Outcome:
    response: Response
    scale: Scale
    advised: Scale | None
    table: RunTable  # the runs that have a result, with the levels of the whole request
    result: Result  # on the fitted scale, and named for it
    forecast: Forecast | None  # None where missing runs leave a planned effect unknown
    best: Best | None
    is_confirmed: bool | None = None  # by a last block of repeats, if there is one


def outcome_of(observed: Observations, wanted: Wanted, as_given: bool, response: Response, values: Floats) -> Outcome:
    scale, present = scale_of(response, values, observed.run_numbers), ~np.isnan(values)
    scaled, numbers = scale.forward(values), observed.run_numbers
    named = scale.as_fitted(response)
    result = fit(observed.table, observed.request, wanted, named, scaled, as_given=as_given, run_numbers=numbers)
    plan, request, _ = without_lost_levels(observed.table, observed.request, present)

    def choose(trial: Floats) -> tuple[LinearFit, list[Term]]:
        full = LinearFit(plan, request, wanted, trial)
        return full, full.terms if as_given else select(full, wanted.core).real

    forecast = None
    region = region_of(observed.request, [result.request])
    beyond_estimating = set(result.lost) - {*result.left_out, CURVATURE}
    if region and not beyond_estimating:
        full = LinearFit(plan, request, wanted, scaled)
        checks = () if as_given else _checks(full, wanted, result)
        forecast = Forecast(
            response, scale, values[present], region, result.predictor, checks, open_factors(result, full)
        )
    best = best_of(forecast) if forecast and response.goal else None
    advised = better_scale(scale, values, choose)
    if advised and result.slip:  # the largest of results that multiply look like slips
        rescaled = advised.forward(values)
        again = fit(observed.table, observed.request, wanted, named, rescaled, as_given=as_given, run_numbers=numbers)
        suspects = np.isin(numbers, (again.slip or result.slip).left_out)
        if again.slip or _is_decimal_slip(values, suspects, advised, choose):
            advised = better_scale(scale, np.where(suspects, np.nan, values), choose)
        else:
            result = replace(result, slip=None)
    return Outcome(response, scale, advised, observed.table.take(present), result, forecast, best)


def _is_decimal_slip(values: Floats, suspects: Flags, advised: Scale, choose: Chooser) -> bool:
    """Whether a suspect looks tenfold, and a tenth of it suits the other runs better even on the advised scale."""
    present = ~np.isnan(values)
    if not any(is_tenfold(values[present], row) for row in np.flatnonzero(suspects[present]).tolist()):
        return False
    without, terms = choose(advised.forward(np.where(suspects, np.nan, values)))
    model = Wanted([term for term in terms if term], [], curvature=CURVATURE in terms)
    as_typed, corrected = (
        LinearFit(without.plan, without.request, model, advised.forward(trial)).solution.sum_of_squares
        for trial in (values, np.where(suspects, values / 10, values))
    )
    return corrected <= as_typed


def _checks(full: LinearFit, wanted: Wanted, result: Result) -> tuple[Predictor, ...]:
    """The chosen model with the planned terms put back."""
    larger = full.refitted(dict.fromkeys([*planned_terms(full, wanted.core), *result.predictor.terms]))
    predictor = larger.predictor()
    if larger.lost or not predictor.df:
        return ()
    return (replace(predictor, df=max(predictor.df, LEAST_DF_OF_A_CHECK)),)
