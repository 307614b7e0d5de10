"""Factors as they are copied from a spreadsheet: one to a row or one to a column, with or without headings."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import zip_longest

from planner import limits
from planner.model.factor import Level
from planner.spec.table_headings import name_and_unit, squeezed
from planner.storage.typed_text import label_of, tidy
from planner.web.form.factors import with_factor, with_settings
from planner.web.form.subject import Subject, details_of, with_value
from planner.web.form.values import UnusableError, levels_in, range_in, text_in, value_in
from planner.wording import counted, listed, quoted

HEADINGS = {
    "name": re.compile(r"(factor|variable|parameter)?s?(name)?s?"),
    "unit": re.compile(r"units?(ofmeasure)?|uom"),
    "step": re.compile(r"step(size)?|increment"),
    "end": re.compile(r"min(imum)?|max(imum)?|from|to|range"),
    "level": re.compile(r"(low(er)?|high(er)?|upper|mid(dle)?|medium)?(levels?|values?|settings?|limit|l)?[0-9]*"),
}
AMOUNT = re.compile(r"([+\-−]?[0-9][0-9.,]*) ?([^\W\d_][^\s,]*|[%°].*)")

Cells = list[list[str]]


@dataclass(frozen=True)
class Pasted:
    name: str
    settings: list[Level]
    is_range: bool
    unit: str
    step: str


def pasted_into(subject: Subject, text: str) -> tuple[Subject, str]:
    """And an account of how the text was read."""
    factors, how = read_pasted(text)
    known = [factor.name for factor in factors if factor.name in subject.entries]
    for factor in factors:
        details = with_settings(details_of(subject.entries.get(factor.name)), factor.settings, factor.is_range)
        for key, value in (("unit", factor.unit), ("step", value_in(factor.step))):
            details = with_value(details, key, value) if value else details
        subject = with_factor(subject, factor.name, details)
    replaced = f" The settings of {listed(known)} were replaced." if known else ""
    return subject, f"Read {counted(len(factors), 'factor')}, {how}{replaced}"


def read_pasted(text: str) -> tuple[list[Pasted], str]:
    rows, how = _cells(text), "one to a row."
    if not _has_headings(rows) and _stand_in_columns(rows):
        rows, how = _turned(rows), "one to a column."
    roles = [_role(heading) for heading in rows[0]] if _has_headings(rows) else []
    if roles:
        if unused := [heading for heading, role in zip(rows[0], roles, strict=True) if not role]:
            how += f" Not used: {listed(map(quoted, unused))}."
        rows = rows[1:]
    if not 0 < len(rows) <= limits.FACTORS:
        raise UnusableError(f"That is {counted(len(rows), 'factor')}. Paste from 1 to {limits.FACTORS}.")
    factors = [_headed(row, roles) if roles else _unheaded(row) for row in rows]
    names = [factor.name for factor in factors]
    for number, name in enumerate(names, 1):
        if not name or name in names[: number - 1]:
            fault = f"is named {quoted(name)}, like an earlier one" if name else "has no name"
            raise UnusableError(f"Factor {number} {fault}. Give each a name of its own, before its levels.")
    return factors, how


def _cells(text: str) -> Cells:
    lines = [line for line in text.splitlines() if line.strip()]
    if "\t" in text:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))
    else:  # typed, or from a CSV file: a name, and then a list
        rows = [_typed_row(line) for line in lines]
    rows = [[tidy(cell) for cell in row] for row in rows if any(cell.strip() for cell in row)]
    if not rows:
        raise UnusableError("There is nothing to add. Copy cells with each factor's name and levels, and paste them.")
    return _turned([column for column in _turned(rows) if any(column)])


def _typed_row(line: str) -> list[str]:
    if found := re.fullmatch(r"([^,;]+?): (.*)", line):
        return [found[1], found[2]]
    if ";" in line:
        return line.split(";")
    return line.split(", ") if ", " in line else next(csv.reader([line]))


def _turned(rows: Cells) -> Cells:
    return [list(column) for column in zip_longest(*rows, fillvalue="")]


def _role(heading: str) -> str:
    key = squeezed(name_and_unit(heading)[0])
    if not key or key.isdigit():  # as in -1, +1; or a merged heading
        return "level"
    return next((role for role, pattern in HEADINGS.items() if pattern.fullmatch(key)), "")


def _has_headings(rows: Cells) -> bool:
    """A factor's levels may be Low and High too, but it is not called Factor."""
    roles = [_role(cell) if cell else "" for cell in rows[0]]
    return "name" in roles[:2] or (not rows[0][0] and "level" in roles)


def _is_number(cell: str) -> bool:
    return bool(cell) and not isinstance(value_in(cell), str)


def _stand_in_columns(rows: Cells) -> bool:
    """Names are not numbers, differ from each other, and no level follows an empty cell."""
    first_column = [row[0] for row in rows]
    if _has_headings(_turned(rows)):
        return True
    if len(rows) < 3 or not all(rows[0]) or any(map(_is_number, rows[0])):
        return False
    looks_like_levels = any(_is_number(cell) or AMOUNT.fullmatch(cell) for cell in first_column[1:])
    return looks_like_levels or not all(first_column) or len(set(first_column)) < len(rows) or _has_number_columns(rows)


def _has_number_columns(rows: Cells) -> bool:
    """Some column is all numbers below its top, and no row is so after its start."""
    in_columns = any(all(map(_is_number, filter(None, column[1:]))) for column in _turned(rows)[1:] if any(column[1:]))
    in_rows = any(sum(map(_is_number, row[1:])) == len(list(filter(None, row[1:]))) > 1 for row in rows)
    return in_columns and (not in_rows or any(name_and_unit(cell)[1] for cell in rows[0][1:]))


def _headed(row: list[str], roles: list[str]) -> Pasted:
    roles = roles if "name" in roles else ["name", *roles[1:]]
    by_role = {role: [cell for cell, own in zip(row, roles, strict=True) if own == role and cell] for role in HEADINGS}
    name, unit, step = (next(iter(by_role[role]), "") for role in ("name", "unit", "step"))
    settings = [cell for cell, own in zip(row, roles, strict=True) if own in ("end", "level") and cell]
    return _factor(name, settings, unit, step, is_range=bool(by_role["end"] or step))


def _unheaded(row: list[str]) -> Pasted:
    name, *cells = row
    cells = list(filter(None, cells))
    texts = [cell for cell in cells if not _is_number(cell)]
    # One text before or after several numbers is their unit.
    has_unit = len(texts) == 1 and len(cells) > 2 and texts[0] in (cells[0], cells[-1])
    unit = texts[0] if has_unit else ""
    return _factor(name, [cell for cell in cells if cell != unit], unit, "", is_range=False)


def _factor(heading: str, cells: list[str], unit: str, step: str, is_range: bool) -> Pasted:
    name, own_unit = (heading, unit) if unit else name_and_unit(heading)
    ends = range_in(cells[0]) if len(cells) == 1 else None
    settings = ends or levels_in(cells[0] if len(cells) == 1 else "; ".join(map(_protected, cells)))
    amounts = [AMOUNT.fullmatch(level) if isinstance(level, str) else None for level in settings]
    units = {found[2] for found in amounts if found}
    if all(amounts) and len(units) == 1 and own_unit in (None, "", *units):
        settings, own_unit = levels_in(";".join(found[1] for found in amounts if found) + ";"), units.pop()
    distinct = list({label_of(level): level for level in settings}.values())  # a whole design repeats its levels
    is_range = bool(ends) or (is_range and len(distinct) == 2 and not any(isinstance(end, str) for end in distinct))
    unit = "" if own_unit in (None, "-", "–") else text_in(own_unit or "")
    return Pasted(text_in(name), distinct, is_range, unit, step if is_range else "")


def _protected(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if ";" in cell or cell.startswith(('"', "[")) else cell
