"""The rows of a CSV file, however it was saved."""

import csv
import io
from pathlib import Path

from equiv.evaluation.sheets.cells import Row, Sheet, cleaned, looks_numeric, trimmed
from equiv.model.tomlfile import read_text
from equiv.runtime.errors import InputError, quoted

_SEPARATORS = ",;\t|"
# A text file has no zero byte, so this is a row of its own unless a quote is still open.
_END = "\0"


def csv_sheets(path: Path) -> list[tuple[Sheet, InputError | None]]:
    """The file as each separator parts it, with what is wrong if that is the one."""
    text = read_text(path)
    used = [each for each in _SEPARATORS if each in text] or [","]
    return [_parted(text, separator, path) for separator in used]


def _parted(text: str, separator: str, path: Path) -> tuple[Sheet, InputError | None]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    rows, fault, number = [], None, 1
    try:
        for cells in reader:
            place = f"{path}:{number}"
            for cell in cells:
                if "\n" in cell and _swallows_rows(cell, separator):
                    opening = quoted(cell.partition("\n")[0], 24)
                    problem = f"the quote before {opening} in row {number} is not closed there"
                    remedy = "so it takes in the rows below; close it or remove it"
                    fault = fault or InputError(f"{problem}, {remedy}", place)
            texts = trimmed(cleaned(cell.removesuffix(_END)) for cell in cells)
            rows.append(Row(place, f"row {number}", texts))
            number = reader.line_num + 1
    except csv.Error as error:
        fault = InputError(f"not valid CSV: {error}; is a quote left open?", f"{path}:{number}")
    return Sheet(str(path), tuple(rows), "," if separator == ";" else "."), fault


def _swallows_rows(cell: str, separator: str) -> bool:
    """A note may run over several lines, but they do not look like rows of numbers."""
    lines = [line for line in cell.removesuffix(_END).split("\n")[1:] if line.strip(separator)]
    if cell.endswith(_END):
        return any(map(str.strip, lines))
    rows = (line.split(separator) for line in lines if separator in line)
    # In prose a space follows a comma.
    return any(each[:1].isdigit() and looks_numeric(each) for row in rows for each in row[1:])
