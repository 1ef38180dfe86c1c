"""The rows of an .xlsx workbook, through openpyxl. It is data: nothing in it is run."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from equiv.evaluation.sheets.cells import Formula, Row, Sheet, Stored, cleaned, letter, trimmed
from equiv.evaluation.units import unit_of
from equiv.model.tomlfile import path_hint
from equiv.runtime import limits
from equiv.runtime.errors import InputError, quoted
from equiv.runtime.files import note_input

# Old workbooks and those with a password are both compound files.
_COMPOUND_FILE = bytes.fromhex("d0cf11e0")
_SAVE = "save it as .xlsx or CSV"
_NEVER_READ = re.compile(r"docProps/|xl/(calcChain|pivot|drawings|chart|externalLinks)")
_LAST_ROW = 2**20


class Workbook:
    def __init__(self, path: Path) -> None:
        note_input(path)
        self._path = path
        with self._reading():
            self._parts = _unpacked(path)
            # openpyxl sees only what was counted. A worksheet that is too large seems empty to it.
            with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
                for name, data in self._parts.items():
                    archive.writestr(name, b"<worksheet/>" if _is_too_large(data) else _bare(data))
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            self._sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self._sheets)
        self.visible = [n for n, each in self._sheets.items() if each.sheet_state == "visible"]
        self.too_large = [name for name in self.visible if _is_too_large(self._xml(name))]

    def _xml(self, name: str) -> bytes:
        return self._parts[self._sheets[name]._worksheet_path]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError as error:
            raise InputError(error.message, error.place or str(self._path)) from None
        except MemoryError:
            problem = "the workbook does not fit in the memory; save its table as CSV"
            raise InputError(problem, str(self._path)) from None
        # A damaged part can make openpyxl raise nearly anything.
        except (
            ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError,
            SyntaxError, TypeError, ValueError, zipfile.BadZipFile, zlib.error,
        ) as error:  # fmt: skip
            problem = f"the workbook is damaged, or is none: {quoted(error, 60)}"
            remedy = f"open it in a spreadsheet program and {_SAVE}"
            raise InputError(f"{problem}; {remedy}", str(self._path)) from None

    def top(self, name: str, count: int) -> Sheet:
        """The first rows, which are enough to tell whether it holds a table."""
        with self._reading():
            return self._sheet(name, _Extras(), count)

    def whole(self, name: str) -> Sheet:
        with self._reading():
            if _is_too_large(data := self._xml(name)):
                raise _too_many(f"worksheet {quoted(name)}")
            # A program that cannot calculate stores 0 for each formula, and asks for this.
            asked = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
            is_stale = bool(asked.search(self._parts.get("xl/workbook.xml", b"")))
            return self._sheet(name, _Extras.of(data, is_stale), _LAST_ROW)

    def _sheet(self, name: str, extras: "_Extras", most: int) -> Sheet:
        place, source = f"{self._path}[{name}]", self._sheets[name]
        source.reset_dimensions()  # which some programs state wrongly
        texts: dict[int, tuple[str, ...]] = {}
        marks, size = dict.fromkeys(extras.hidden, "hidden"), 0
        for number, cells in enumerate(islice(source.iter_rows(), most), 1):
            if (size := size + len(cells)) > limits.WORKBOOK_ELEMENTS:
                raise _too_many(f"worksheet {quoted(name)}")
            found = trimmed(
                Formula(f"{letter(k)}{number}") if (number, k) in extras.unstored else _text(cell)
                for k, cell in enumerate(cells)
            )
            if found:
                texts[number] = found
                if any(cell.value is not None and cell.font.strike for cell in cells):
                    marks[number] = "struck out"
        merged = _merged(texts, extras.merged)
        rows: list[Row] = []
        for number, row in texts.items():
            # One empty row stands for any number of them.
            if rows and number - 1 not in texts:
                rows.append(Row(f"{place}:{number - 1}", f"row {number - 1}", ()))
            covered, mark = merged.get(number, {}), marks.get(number, "")
            rows.append(Row(f"{place}:{number}", f"row {number}", row, covered, mark))
        return Sheet(place, tuple(rows), name=name)


def _unpacked(path: Path) -> dict[str, bytes]:
    """The XML parts. Pictures and macros stay packed."""
    try:
        with path.open("rb") as stream:
            opening = stream.read(len(_COMPOUND_FILE))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}{path_hint(path)}") from None
    if opening == _COMPOUND_FILE:
        problem = "the workbook is locked with a password, or is in the old .xls format"
        raise InputError(f"{problem}; {_SAVE}, without a password")
    if path.name.startswith("~$"):
        raise InputError("this is the lock file of an open workbook; leave out the '~$'")
    limit = f"the limit of {limits.WORKBOOK_BYTES:,} bytes; copy its table to a file of its own"
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise InputError(f"the workbook is over {limit}")
    parts = {}
    with zipfile.ZipFile(path) as archive:
        if {"content.xml", "xl/workbook.bin", "Index/Document.iwa"} & set(archive.namelist()):
            raise InputError(f"this kind of spreadsheet is not read; {_SAVE}")
        if sum(each.file_size for each in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise InputError(f"the workbook unpacks beyond {limit}")
        for each in archive.infolist():
            if each.flag_bits & 1:
                raise InputError(f"the workbook is locked with a password; {_SAVE}, without one")
            if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unknown compression")
            if each.filename.endswith((".xml", ".rels")) and not _NEVER_READ.match(each.filename):
                with archive.open(each) as packed:
                    parts[each.filename] = packed.read(each.file_size)
    for name, data in parts.items():
        # Entities, which could expand without bound, need a document type. UTF-16 has zero bytes.
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise zipfile.BadZipFile(f"{name} declares a document type")
        most = limits.WORKBOOK_STYLES if name == "xl/styles.xml" else limits.WORKBOOK_ELEMENTS
        if not name.startswith("xl/worksheets/") and _is_too_large(data, most):
            raise _too_many(f"part {quoted(name)}", most)
    return parts


def _bare(data: bytes) -> bytes:
    """Without defined names and what follows the cells. openpyxl refuses some that Excel writes."""
    cells, names = b"sheetData>", b"definedNames>"
    if cells in data:
        return data[: data.rfind(cells) + len(cells)] + data[data.rfind(b"</") :]
    if data.count(names) == 2:
        before, listed, after = data.split(names)
        return names.join([before, listed[listed.rfind(b"</") :], after])
    return data


def _is_too_large(data: bytes, most: int = limits.WORKBOOK_ELEMENTS) -> bool:
    return data.count(b"<") - data.count(b"</") > most


def _too_many(what: str, most: int = limits.WORKBOOK_ELEMENTS) -> InputError:
    problem = f"{what} is over the limit of {most:,} cells or XML elements"
    return InputError(f"{problem}; copy the table to a file of its own")


@dataclass
class _Extras:
    """What openpyxl does not tell of a worksheet that it streams. Rows count from 1."""

    merged: list[str] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    unstored: set[tuple[int, int]] = field(default_factory=set)

    @staticmethod
    def of(data: bytes, is_stale: bool) -> "_Extras":
        extras, root = _Extras(), ElementTree.fromstring(data)
        extras.merged = [each.attrib["ref"] for each in root.iterfind("{*}mergeCells/*")]
        number = 0
        for row in root.iterfind("{*}sheetData/*"):
            previous, number, column = number, int(row.get("r", number + 1)), 0
            if not previous < number <= _LAST_ROW:
                raise ValueError(f"row {number} is out of place")
            if row.get("hidden") in ("1", "true"):
                extras.hidden.append(number)
            for cell in row:
                address, previous = cell.get("r"), column
                column = coordinate_to_tuple(address)[1] if address else column + 1
                if column <= previous:
                    raise ValueError(f"cell {address} is out of place")
                value = cell.findtext("{*}v") or ""
                is_empty_text = cell.get("t") == "str" and cell.find("{*}v") is not None
                is_missing = (not value and not is_empty_text) or (is_stale and value == "0")
                if is_missing and cell.find("{*}f") is not None:
                    extras.unstored.add((number, column - 1))
        return extras


def _merged(texts: dict[int, tuple[str, ...]], ranges: list[str]) -> dict[int, dict[int, str]]:
    """For each row, the text that a merged cell lays over each of its columns."""
    covered: dict[int, dict[int, str]] = {}
    height, width, size = max(texts, default=0), max(map(len, texts.values()), default=0), 0
    for left, top, right, bottom in map(range_boundaries, ranges):
        if not (left and top and right and bottom) or len(texts.get(top, ())) < left:
            continue
        rows, columns = range(top, min(bottom, height) + 1), range(left - 1, min(right, width))
        if (size := size + len(rows) * len(columns)) > limits.WORKBOOK_ELEMENTS:
            raise _too_many("what is merged")
        for number, index in product(rows, columns):
            covered.setdefault(number, {})[index] = texts[top][left - 1]
    return covered


def _text(cell: Any) -> str:
    """The value with the unit that its format shows, and with all its digits."""
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else cleaned(str(value))
    form = cell.number_format.partition(";")[0]
    if isinstance(value, int | float):
        literal = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', form)).strip()
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", form):
            return Stored(f"{100 * value:.15g}%")
        has_unit = unit_of(literal).kind in ("time", "rate", "percent")
        return Stored(f"{value!r} {literal}" if has_unit else repr(value))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if not isinstance(value, datetime.timedelta):
        return f"{value:%Y-%m-%d}"
    minutes, seconds = divmod(value.total_seconds(), 60)
    clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    # Whoever types 0:45 for 45 seconds gets 45 minutes, shown as typed. So we read what is shown.
    if not seconds and "s" not in form.lower():
        return Stored(clock)
    return Stored(f"{clock}:{seconds:06.3f}".removesuffix(".000"))
