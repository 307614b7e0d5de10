"""What the user says about a table of results: by options, by a spec, or by the plan that it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from planner.errors import SpecError
from planner.model.factor import Factor, letters_for
from planner.model.request import Request, Response
from planner.spec.factors import read_factors, read_responses
from planner.spec.reader import ParsedSpec, request_of
from planner.storage.record import Record
from planner.storage.sheet_runs import group_titles

# These say how to choose runs, and the runs are chosen.
PLANNING_KEYS = {"design", "runs", "max_runs", "blocks", "split_plot", "replicates", "center_points", "pure_error"}
PLANNING_KEYS |= {"criterion", "orthogonal", "resolution", "power"}


@dataclass(frozen=True)
class Guide:
    factors: Sequence[str] | None = None  # None if they are to be found
    responses: Sequence[Response] = ()
    block: str | None = None
    whole_plot: str | None = None
    stated: Mapping[str, Factor] = field(default_factory=dict)  # the factors whose levels or range are known
    units: Mapping[str, str] = field(default_factory=dict)
    counted: frozenset[str] = frozenset()  # those of which only the number of levels is known
    other_responses: Sequence[Response] = ()  # known to be results, though not asked for
    spec: ParsedSpec | None = None
    planned: Request | None = None

    @property
    def is_only_of_responses(self) -> bool:
        return self.spec is not None and self.spec.data.keys() == {"responses"}

    def request(self, name: str, factors: Sequence[Factor]) -> Request:
        """With the interactions and rules that were given. Its factors are the stated ones, and then those found."""
        if self.spec is None:
            return self.planned or Request(name, tuple(factors))
        found = {factor.name: factor for factor in factors}
        absent = {each: Factor(each, (-1, 1), ("-1", "1")) for each in _entries(self.spec.data)}
        data = {key: value for key, value in self.spec.data.items() if key not in PLANNING_KEYS}
        # A family also stands for a model.
        if family := {key: value for key, value in self.spec.data.get("design", {}).items() if key == "family"}:
            data["design"] = family
        every = tuple((absent | found | dict(self.stated)).values())
        return request_of(replace(self.spec, data=data, default_name=name), every)


def _entries(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    given = data.get("factors") or {}
    if isinstance(given, int):
        given = dict.fromkeys(letters_for(given), 2)
    return {name: entry if isinstance(entry, dict) else {"levels": entry} for name, entry in given.items()}


def guide_from_spec(spec: ParsedSpec) -> Guide:
    data, findings = spec.data, spec.findings
    if findings.mistakes:
        raise SpecError(findings.mistakes)
    entries, design = _entries(data), data.get("design", {})
    listing = {name: own for name, own in entries.items() if isinstance(own.get("levels"), list) or "range" in own}
    stated = read_factors(listing, findings)
    responses = read_responses(data["responses"], stated, findings) if "responses" in data else ()
    if findings.mistakes:
        raise SpecError(findings.mistakes)
    blocks = data.get("blocks")
    block_name = blocks.get("name", "Block") if isinstance(blocks, dict) else "Block"
    # Beside a design table, `factors` need not be complete.
    lists_all = bool(entries) and "table" not in design
    return Guide(
        factors=list(entries) if lists_all else None,
        responses=responses,
        block=design.get("block", block_name if blocks else None),
        whole_plot=design.get("whole_plot", "Whole plot" if "split_plot" in data else None),
        stated={factor.name: factor for factor in stated},
        units={name: entry["unit"] for name, entry in entries.items() if entry.get("unit")},
        counted=frozenset(name for name, entry in entries.items() if isinstance(entry.get("levels"), int)),
        spec=spec,
    )


def guide_from_plan(plan: Record) -> Guide:
    request, groups = plan.request, group_titles(plan)
    return Guide(
        factors=request.names,
        responses=request.responses,
        block=groups.get("block"),
        whole_plot=groups.get("whole_plot"),
        stated={factor.name: factor for factor in request.factors},
        units={factor.name: factor.unit for factor in request.factors if factor.unit},
        planned=request,
    )
