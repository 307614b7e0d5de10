"""Read CSV files and workbooks as people save them: rows of cells, and numbers typed as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from planner import limits
from planner.errors import Mistake, SpecError
from planner.storage.decoding import decode

NO_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff")  # how such files start
DELIMITERS = ",;\t|"
PERCENT = r"[%％﹪٪]|(?:per[ -]?cent(?:age)?|pct|pro[zc]ent|pour ?cent|por ?ci?ento)s?(?![a-z])"


def refusal(path: Path, cause: str, fix: str, line: int | None = None) -> SpecError:
    return SpecError([Mistake(str(path), line, "", cause, fix)])


def column_letter(place: int) -> str:
    """
    >>> column_letter(0), column_letter(26)
    ('A', 'AA')
    """
    return (column_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def check_size(data: bytes, path: Path) -> None:
    if len(data) > limits.SPREADSHEET_BYTES:
        cause = f"The file is larger than {limits.SPREADSHEET_BYTES >> 20} MB, the limit."
        raise refusal(path, cause, "Check that it is the right file, and remove pictures or other sheets.")


def check_kind(data: bytes, path: Path) -> None:
    if data.startswith(NO_TABLES):
        raise refusal(path, "This is a PDF or a picture, not a table.", "Use the xlsx, ods or CSV file of the runs.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "This is an old .xls file, or is protected by a password."
        raise refusal(path, cause, "Save it as a plain .xlsx file.")


def read_limited(path: Path) -> bytes:
    with path.open("rb") as stream:
        data = stream.read(limits.SPREADSHEET_BYTES + 1)
    check_size(data, path)
    check_kind(data, path)
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4")


class Cell(NamedTuple):
    value: Any  # of a formula, its last result
    percent: bool = False  # shown as a percentage
    calculated: bool = False  # by a formula whose result is text, perhaps empty
    uncalculated: bool = False  # a formula with no stored result


def _is_percent(number_format: str) -> bool:
    """A per cent sign scales the number unless it is quoted, escaped or only used for its width."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def names_percent(unit: str) -> bool:
    """
    >>> [names_percent(unit) for unit in ("wt%", "% w/w", "Mol Percent", "wtpct", "mg", "percentile")]
    [True, True, True, True, False, False]
    """
    return bool(re.search(PERCENT, unit.casefold()))


def check_unpacked_size(size: int, path: Path) -> None:
    if size > limits.UNPACKED_BYTES:
        raise refusal(path, f"It unpacks to more than {limits.UNPACKED_BYTES >> 20} MB.", "Remove other sheets.")


class ExcelBook:
    def __init__(self, data: bytes, path: Path) -> None:
        self.data, self.path = data, path
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        check_unpacked_size(unpacked, path)
        self.sheets = self._load(formulas=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except Exception:  # openpyxl lets every kind of error out of a damaged file
            cause = "This is not a readable Excel workbook."
            raise refusal(self.path, cause, "Open it, and save it again as .xlsx.") from None

    def _load(self, formulas: bool) -> dict[str, Any]:
        from openpyxl import load_workbook

        with self._reading():
            book = load_workbook(io.BytesIO(self.data), read_only=True, data_only=not formulas)
            return {sheet.title: sheet for sheet in book.worksheets}

    @staticmethod
    def _cells(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # some programs record them wrongly
        return (row[: limits.COLUMNS_READ] for row in islice(sheet.rows, limits.ROWS_READ))

    def rows(self, title: str) -> list[list[Cell]]:
        """Row i of the result is row i + 1 of the sheet."""
        with self._reading():
            return [
                [Cell(c.value, _is_percent(c.number_format or ""), c.data_type == "str") for c in row]
                for row in self._cells(self.sheets[title])
            ]

    def with_formulas_marked(self, title: str, rows: list[list[Cell]]) -> list[list[Cell]]:
        """A formula that was never calculated reads as empty, and only a second reading can tell the two apart."""
        sheet = self._load(formulas=True)[title]
        with self._reading():
            return [
                [_with_formula_marked(cell, typed) for cell, typed in zip(row, typed_row, strict=True)]
                for row, typed_row in zip(rows, self._cells(sheet), strict=True)
            ]


def _with_formula_marked(cell: Cell, typed: Any) -> Cell:
    has_result = cell.value is not None or cell.calculated
    return cell._replace(uncalculated=True) if typed.data_type == "f" and not has_result else cell


def csv_rows(data: bytes, path: Path) -> tuple[list[list[str]], list[Mistake]]:
    """The rows under the delimiter that cuts most of them alike, and any warnings."""
    text, notes = decode(data, str(path))
    if text.count("\n") > limits.ROWS_READ:
        raise refusal(path, f"It has more than {limits.ROWS_READ:,} lines.", "Check that it is the right file.")
    stated = re.match(r'"?sep=(.)"?\n', text)
    text = "\n" + text[stated.end() :] if stated else text

    def cut(delimiter: str, most: int | None) -> list[list[str]]:
        try:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
            return list(islice(reader, most))
        except csv.Error as error:
            cause = f"This is not a readable table ({error})."
            raise refusal(path, cause, "Look for a quote that is not closed.") from None

    def agreement(delimiter: str) -> tuple[int, bool]:
        widths = [len(row) for row in cut(delimiter, 200) if len(row) > 1]
        # On a tie the comma loses, since it is also a decimal mark.
        return max(map(widths.count, widths), default=0), delimiter != ","

    return cut(stated[1] if stated else max(DELIMITERS, key=agreement), None), notes


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these typed numbers prove to be the decimal one; None if they prove neither or both.

    >>> decimal_mark(["1,234", "0,5"]), decimal_mark(["1,234"]), decimal_mark(["1.234,5"])
    (',', None, ',')
    """
    endings = (re.search(r"([.,])[0-9]+(?:[eE][+-]?[0-9]+)?$", text) for text in texts if not could_be_thousands(text))
    marks = {ending[1] for ending in endings if ending}
    return marks.pop() if len(marks) == 1 else None


def could_be_thousands(text: str) -> bool:
    return bool(re.fullmatch(r"[+\-−]?[1-9][0-9]{0,2}(?:(,[0-9]{3})+|(\.[0-9]{3})+)", text))


def could_be_two_numbers(text: str) -> bool:
    """Whether a space that could mark thousands could as well stand between numbers. No number starts like 050.

    >>> [could_be_two_numbers(text) for text in ("125 127", "125 127,5", "12 050", "12 13")]
    [True, True, False, False]
    """
    return bool(re.fullmatch(r"[+\-−]?[1-9][0-9]{0,2}( [1-9][0-9]{2})+([.,][0-9]+)?([eE][+-]?[0-9]+)?", text))


def with_decimal_point(text: str, mark: str) -> str:
    """The text as a plain number, if it is one under this decimal mark; otherwise unchanged.

    >>> with_decimal_point("1.234,50", ","), with_decimal_point("1,234", "."), with_decimal_point("1,2-diol", ",")
    ('1234.50', '1234', '1,2-diol')
    """
    group = re.escape(".,".replace(mark, "")) + "| |'"
    whole = rf"[1-9][0-9]{{0,2}}(?:(?:{group})[0-9]{{3}})+|[0-9]*"
    if not re.fullmatch(rf"[+\-−]?(?:{whole})(?:{re.escape(mark)}[0-9]+)?(?:[eE][+-]?[0-9]+)?", text):
        return text
    return re.sub(group, "", text).replace(mark, ".")
