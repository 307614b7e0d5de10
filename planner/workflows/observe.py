"""From any file of results to observations: by its plan if it has one, and otherwise as a table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.errors import Mistake, SpecError
from planner.model.factor import heading
from planner.model.observations import Observations
from planner.model.request import Response
from planner.output.sheet_columns import sheet_columns, titles_by_role
from planner.spec.plan_file import read_plan
from planner.spec.reader import SpecSource, parse_spec
from planner.spec.results_table import read_results_table
from planner.spec.schema import spec_schema
from planner.spec.table_guide import Guide, guide_from_plan, guide_from_spec
from planner.storage.books import Book, open_book
from planner.storage.filled_sheet import read_sheet
from planner.storage.record import Record
from planner.storage.sheet_finding import carried_plan, has_headings
from planner.storage.typed_text import heading_key, tidy
from planner.wording import did_you_mean, listed, quoted

Names = str | Sequence[str]
PLAN_FILE = "plan.json"


def read_observations(
    file: str | os.PathLike[str],
    *,
    spec: SpecSource | None = None,
    responses: Names | None = None,
    factors: Names | None = None,
    block: str | None = None,
    whole_plot: str | None = None,
    transforms: Mapping[str, str] | None = None,
) -> Observations:
    """The options outrank the spec, and the spec outranks the plan that the file carries or that lies beside it."""
    book = open_book(Path(file))
    return _read(book, *guide_for(book, spec), responses, factors, block, whole_plot, transforms)


def guide_for(book: Book, spec: SpecSource | None) -> tuple[Guide, Record | None, bool]:
    """All that is known of the columns; the plan, if there is one; and whether `spec` was that plan."""
    if spec is not None and (plan := _plan_in(spec)):
        return guide_from_plan(plan), plan, True
    given = None if spec is None else guide_from_spec(parse_spec(spec))
    adds_to_plan = given is None or given.is_only_of_responses
    plan = carried_plan(book) or (_plan_beside(book) if adds_to_plan else None)
    planned = guide_from_plan(plan) if plan else Guide()
    if given is None:
        return planned, plan, False
    if plan and adds_to_plan:
        responses = [_detailed(each, planned.responses) for each in given.responses]
        return replace(planned, responses=responses), plan, False
    return _outranking(given, planned, book), plan, False


def _detailed(given: Response, planned: Sequence[Response]) -> Response:
    own = _response_named(given.name, planned)
    return own.with_details_of(given) if own else given


def read_for_follow_up(
    file: str | os.PathLike[str], spec: SpecSource | None, **columns: Any
) -> tuple[Observations, Guide | None]:
    """The runs as they were done, and what a spec asks of the next ones. Its settings need not be those of the old."""
    if spec is None or _plan_in(spec):
        return read_observations(file, spec=spec, **columns), None
    book, wanted = open_book(Path(file)), guide_from_spec(parse_spec(spec))
    if plan := carried_plan(book) or _plan_beside(book):
        return _read(book, guide_from_plan(plan), plan, False, **columns), wanted
    # Of a plain table the spec says what the columns are. Its model, and any settings that are new, come later.
    levels = {name: factor for name, factor in wanted.stated.items() if not factor.span}
    try:
        return _read(book, replace(wanted, stated=levels, spec=None), None, False, **columns), wanted
    except SpecError:
        return _read(book, replace(wanted, stated={}, spec=None), None, False, **columns), wanted


def _read(
    book: Book,
    guide: Guide,
    plan: Record | None,
    is_plan_given: bool,
    responses: Names | None = None,
    factors: Names | None = None,
    block: str | None = None,
    whole_plot: str | None = None,
    transforms: Mapping[str, str] | None = None,
) -> Observations:
    guide = _with_responses(guide, _names(responses, book))
    guide = replace(
        guide,
        factors=guide.factors if factors is None else _names(factors, book),
        block=guide.block if block is None else tidy(block) or None,
        whole_plot=guide.whole_plot if whole_plot is None else tidy(whole_plot) or None,
    )
    if plan and _is_as_planned(guide, plan) and (not is_plan_given or _is_sheet_of(book, plan)):
        observed = read_sheet(book, plan, list(guide.responses))
    else:
        observed = read_results_table(book, _without_groups(guide, factors is None))
    return _with_transforms(observed, transforms or {})


def _plan_in(source: SpecSource) -> Record | None:
    if (plan := read_plan(source)) is None:
        return None
    request, table = plan
    return Record(request, 0, table, titles_by_role(sheet_columns(table, request)))


def _plan_beside(book: Book) -> Record | None:
    """Other data may lie in a plan's folder, so the file must have that plan's headings."""
    path = book.path.with_name(PLAN_FILE)
    if not path.is_file():
        return None
    try:
        plan = _plan_in(path)
    except SpecError:
        if has_headings(book, ["Run", "Std order"]):
            raise
        return None
    return plan if plan and has_headings(book, plan.titles["factor"]) and _is_sheet_of(book, plan) else None


def _is_sheet_of(book: Book, plan: Record) -> bool:
    run, std_order = plan.titles["order"][:2]
    return has_headings(book, [run, std_order]) or has_headings(book, [run, *plan.titles["factor"]])


def _outranking(spec: Guide, plan: Guide, book: Book) -> Guide:
    """What the spec leaves unsaid is as planned. A run sheet has its own headings for blocks and whole plots."""

    def group(named: str | None, planned: str | None) -> str | None:
        return named if named and has_headings(book, [named]) else planned or named

    return replace(
        spec,
        factors=spec.factors or plan.factors,
        responses=spec.responses or plan.responses,
        block=group(spec.block, plan.block),
        whole_plot=group(spec.whole_plot, plan.whole_plot),
        stated={**plan.stated, **spec.stated},
        units={**plan.units, **spec.units},
    )


def _names(given: Names | None, book: Book) -> list[str]:
    """Commas separate names, unless they are part of a heading."""
    names = []
    for text in [given] if isinstance(given, str) else given or []:
        parts = text.split(",")
        while parts:
            ends = (
                end for end in range(len(parts), 1, -1) if has_headings(book, [",".join(parts[:end])], unit_aside=True)
            )
            end = next(ends, 1)
            names.append(tidy(",".join(parts[:end])))
            parts = parts[end:]
    return list(dict.fromkeys(filter(None, names)))


def _response_named(name: str, responses: Sequence[Response]) -> Response | None:
    alike = [
        each for each in responses if heading_key(name) in map(heading_key, (each.name, heading(each.name, each.unit)))
    ]
    return next((each for each in alike if each.name == name), alike[0] if alike else None)


def _with_responses(guide: Guide, names: list[str]) -> Guide:
    if not names:
        return guide
    wanted = list(dict.fromkeys(_response_named(name, guide.responses) or Response(name) for name in names))
    return replace(guide, responses=wanted, other_responses=[each for each in guide.responses if each not in wanted])


def _is_as_planned(guide: Guide, plan: Record) -> bool:
    planned = guide_from_plan(plan)
    same_groups = (guide.block, guide.whole_plot) == (planned.block, planned.whole_plot)
    same_columns = same_groups and set(guide.factors or ()) == set(plan.request.names)
    return guide.spec is None and same_columns and _headings(guide) <= _headings(planned)


def _headings(guide: Guide) -> set[str]:
    return {heading(response.name, response.unit) for response in guide.responses}


def _without_groups(guide: Guide, factors_are_inherited: bool) -> Guide:
    """A factor of the spec that an option makes the blocks is a factor no longer."""
    if guide.factors is None or not factors_are_inherited:
        return guide
    return replace(guide, factors=[name for name in guide.factors if name not in (guide.block, guide.whole_plot)])


def _with_transforms(observed: Observations, transforms: Mapping[str, str]) -> Observations:
    responses = list(observed.request.responses)
    choices = spec_schema()["properties"]["responses"]["additionalProperties"]["properties"]["transform"]["enum"]
    for name, given in transforms.items():
        response, kind = _response_named(name, responses), str(given).strip().casefold()
        if response is None:
            names = [each.name for each in responses]
            fix = did_you_mean(name, names, f"Use {listed(names, 'or')}.")
            raise SpecError([Mistake(None, None, "transform", f"There is no response {quoted(name)}.", fix)])
        if kind not in (*choices, "none"):
            fix = f"Use {listed([*choices, 'none'], 'or')}."
            raise SpecError([Mistake(None, None, "transform", f"{quoted(given)} is not a transform.", fix)])
        responses[responses.index(response)] = replace(response, transform=None if kind == "none" else kind)
    return replace(observed, request=replace(observed.request, responses=tuple(responses)))
