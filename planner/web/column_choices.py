"""What the user says of the columns of a table, as the options that `analyze` and `augment` take."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.errors import Mistake, SpecError
from planner.spec.plan_file import plan_document
from planner.spec.reader import parse_spec
from planner.storage.typed_text import tidy
from planner.web.form.responses import GOALS, TRANSFORMS
from planner.web.form.values import UnusableError, mapping, value_in
from planner.wording import listed, quoted
from planner.workflows.columns import Column

ROLES = {"factor": "Factor", "response": "Result", "block": "Blocks", "whole_plot": "Whole plots", "unused": "Not used"}
PARTS = ("role", "goal", "target", "transform")
CONFIRMED, TERMS = "confirmed", "terms"


def known(column: Column, part: str) -> str:
    value = column.role if part == "role" else getattr(column.response, part, None)
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def chosen(columns: Sequence[Column], choices: Mapping[str, str]) -> list[dict[str, str]]:
    """For each column, every part: as the user chose it, or else as it is known."""
    return [
        {part: choices.get(f"columns.{at}.{part}", known(column, part)) for part in PARTS}
        for at, column in enumerate(columns)
    ]


def options_from(
    columns: Sequence[Column], is_described: bool, choices: Mapping[str, str], spec: str | None
) -> dict[str, Any]:
    """A run sheet whose columns are left alone gets none, and so is read exactly as on the command line."""
    pairs = list(zip(columns, chosen(columns, choices), strict=True))
    changed = {part for column, own in pairs for part in PARTS if own[part] != known(column, part)}
    responses = [(column, own) for column, own in pairs if own["role"] == "response"]
    # A response may have no column but its readings.
    headed = {column.name for column in columns if column.role == "response"}
    readings = [column for column in columns if column.role == "reading" and column.name not in headed]
    options: dict[str, Any] = {"spec": spec}
    if "role" in changed or not is_described:
        by_role = {role: [column for column, own in pairs if own["role"] == role] for role in ROLES}
        options |= _roles(by_role | {"response": by_role["response"] + readings})
    if changed & {"goal", "target"}:
        options["spec"] = _with_goals(spec, responses + [(column, {"goal": ""}) for column in readings])
    if "transform" in changed:
        options["transforms"] = {column.name: own["transform"] or "none" for column, own in responses}
    return options


def _refusal(cause: str, fix: str) -> SpecError:
    return SpecError([Mistake(None, None, "", cause, fix)])


def _roles(by_role: dict[str, list[Column]]) -> dict[str, Any]:
    for role in ("factor", "response"):
        if not by_role[role]:
            raise _refusal(f"No column is marked as a {ROLES[role].lower()}.", "Mark at least one.")
    options: dict[str, Any] = {f"{role}s": [each.name for each in by_role[role]] for role in ("factor", "response")}
    for role in ("block", "whole_plot"):
        if len(by_role[role]) > 1:
            headings = listed(quoted(column.heading) for column in by_role[role])
            raise _refusal(f"{headings} are all marked as {ROLES[role].lower()}.", "Keep one.")
        options[role] = next((column.name for column in by_role[role]), "")
    return options


def _with_goals(spec: str | None, responses: list[tuple[Column, dict[str, str]]]) -> dict[str, Any]:
    """The plan or the spec, with other goals. Without either, a spec of responses adds to what the file carries."""
    plan = plan_document(spec) if spec else None
    data = mapping(parse_spec(mapping(plan["spec"]) if plan else spec).data) if spec else {}
    entries = {}
    for column, own in responses:
        details = mapping(mapping(data.get("responses")).get(column.name))
        if own["goal"]:
            details = {key: value for key, value in details.items() if key != "target"} | {"goal": own["goal"]}
        entries[column.name] = details | ({"target": _target(column, own["target"])} if own["goal"] == "target" else {})
    changed = data | {"responses": entries}
    return {**plan, "spec": changed} if plan else changed


def _target(column: Column, typed: str) -> object:
    try:
        if not isinstance(target := value_in(typed), str):
            return target
    except UnusableError:
        pass
    cause = f"The target of {column.name} is {f'{quoted(typed)}, which is no number' if tidy(typed) else 'missing'}."
    raise _refusal(cause, "Enter the value to aim for.")


def departures(columns: Sequence[Column], choices: Mapping[str, str]) -> list[str]:
    """What the user changed, in words, since it outlasts the file that it was chosen for."""
    words = {"role": ROLES, "goal": GOALS, "target": {}, "transform": TRANSFORMS}
    changes = [
        f"{column.name}: {words[part].get(own[part], own[part]).lower()}"
        for column, own in zip(columns, chosen(columns, choices), strict=True)
        for part in PARTS
        if own[part] != known(column, part)
    ]
    return changes + ([f"the terms {choices[TERMS]}"] if choices.get(TERMS, "").strip() else [])
