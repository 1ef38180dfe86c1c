"""The cells of a sheet, and the numbers in them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from equiv.evaluation.units import NO_UNIT, SECONDS, Unit, unit_of
from equiv.runtime.errors import InputError, quoted

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
CURRENCY = re.compile(r"\bk?(?:usd|eur|gbp|chf|jpy|cny|inr)\b|k?[$€£¥₹]", re.IGNORECASE)
_NOTHING = re.compile(r"[-–—]*|n/?a|n\.a\.|none|null", re.IGNORECASE)
_BOTH_MARKS = re.compile(r"[0-9]{1,3}([.,\s'’])[0-9]{3}(\1[0-9]{3})*(?!\1)[.,][0-9]+")
# No-break spaces and apostrophes mark only thousands. A plain space might part two numbers.
_SPACED = re.compile(r"[1-9][0-9]{0,2}([\xa0\u2009\u202f'’])[0-9]{3}(\1[0-9]{3})*")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
_DIGITS_FIRST = re.compile(r"([-+]?[.,]?[0-9](?:[0-9.,'’\s]*[0-9.])?(?:e[-+]?[0-9]+)?)\s*(.*)")
_INFINITY = re.compile(r"\+?(inf|infinity|infinite|unlimited|∞)")
_CLOCK = re.compile(r"(?:([0-9]{1,6}):(?=..?:))?([0-9]{1,6}):([0-5][0-9](?:[.,][0-9]+)?)\s*(\D*)")
_TERM = r"([0-9]{1,9})\s*([a-z]+)\s*"
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}.*|[0-9]{1,2}[-. ]+[a-z]{3}")
_LONGEST_NUMBER, _LONGEST_TEXT = 100, 300
# East Asian keyboards type ASCII's signs at double width. Text from the web has invisible ones.
_TYPED = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)} | dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad")
)


class Stored(str):
    """A number that a workbook holds as one, so that its point is surely a decimal point."""


class Formula(str):
    """A formula without a stored value. Its text is the cell's address."""


@dataclass(frozen=True)
class Row:
    place: str  # for an error
    label: str  # for a note, as "row 5"
    cells: tuple[str, ...]
    merged: Mapping[int, str] = field(default_factory=dict)  # what covers its empty cells
    marked: str = ""  # "hidden" or "struck out"

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def shown(self, index: int) -> str:
        return self.cell(index) or self.merged.get(index, "")


@dataclass(frozen=True)
class Sheet:
    place: str
    rows: tuple[Row, ...]
    mark: str = "."  # the decimal mark, where no cell shows it
    name: str = ""  # of a worksheet
    turned: tuple[str, ...] = ()  # if it was transposed, the numbers that its columns had as rows

    def address(self, index: int) -> str:
        return self.turned[index] if self.turned else letter(index)


class Quantity(NamedTuple):
    value: float
    unit: Unit = NO_UNIT
    fields: int = 0  # of a time such as 1:20, whose `value` then counts its last field


def cleaned(text: str) -> str:
    """Of a long text, which is no number and no heading, the start is enough."""
    return text.strip()[:_LONGEST_TEXT].translate(_TYPED).strip()


def trimmed(cells: Iterable[str]) -> tuple[str, ...]:
    """Without the empty cells at the end, of which a spreadsheet may save thousands."""
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return tuple(kept)


def letter(index: int) -> str:
    """As a spreadsheet names the column."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def is_empty(text: str) -> bool:
    return bool(_NOTHING.fullmatch(text))


def _plain(text: str) -> str:
    return CURRENCY.sub("", text.lower().replace("−", "-")).strip().removeprefix("'")


def _split(text: str) -> tuple[str, str] | None:
    """The digits that open the text, and the rest."""
    if len(text) > _LONGEST_NUMBER or not (found := _DIGITS_FIRST.fullmatch(_plain(text))):
        return None
    # With a decimal mark beside it, a mark between thousands is plain to see.
    groups = _BOTH_MARKS.fullmatch(found[1]) or _SPACED.fullmatch(found[1])
    return found[1].replace(groups[1], "") if groups else found[1], found[2]


def looks_numeric(text: str) -> bool:
    """Whether the cell is meant as an amount, even if it cannot be read as one."""
    if isinstance(text, Formula) or _INFINITY.fullmatch(text.lower()):
        return True
    if _DATE.fullmatch(text.lower()) and "min" not in text and "sec" not in text:
        return False
    if not (parts := _split(text.lstrip("~≈<>≤≥±= "))):
        return False
    return len(parts[1].split()) <= 1 or unit_of(parts[1]).kind != "other"


def bare_number(text: str) -> float | None:
    """For labels and row numbers, which have neither units nor thousands."""
    plain = text.lower().removeprefix("'").replace(",", ".")
    return float(plain) if len(plain) < _LONGEST_NUMBER and _NUMBER.fullmatch(plain) else None


def decimal_mark(cells: Iterable[tuple[str, str]], usual: str) -> str:
    """From places and texts. One mark serves a whole sheet: 1,500 alone could be two numbers."""
    marked = [
        (place, parts[0])
        for place, text in cells
        if not isinstance(text, Stored) and not _DATE.fullmatch(text)
        if (parts := _split(text)) and re.search(r"[.,]", parts[0])
    ]
    clear = ("," if "," in text else "." for _, text in marked if not _GROUPED.fullmatch(text))
    mark = next(clear, usual)
    for place, text in marked:
        if _GROUPED.fullmatch(text) and mark not in text:
            readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
            raise InputError(f"{quoted(text)} could be {readings}; write it in another way", place)
        if set(re.findall("[.,]", text)) != {mark}:
            problem = f"{quoted(text)} is ambiguous: numbers here have both '.' and ','"
            raise InputError(problem, place)
    return mark


def quantity(text: str, what: str, mark: str = ".") -> Quantity:
    """From "45", "1,5 min", "25%", "0:45", "1 min 20 s" or "9/h"."""
    if isinstance(text, Formula):
        problem = f"cell {text} holds a formula with no stored value, and no formula is run"
        raise InputError(f"{problem}; open the workbook in a spreadsheet program and save it")
    plain = _plain(text[:_LONGEST_NUMBER])
    if _INFINITY.fullmatch(plain):
        return Quantity(math.inf)
    if found := _CLOCK.fullmatch(plain):
        value = 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
        return Quantity(value, unit_of(found[4]), 3 if found[1] else 2)
    if re.fullmatch(f"(?:{_TERM}){{2,3}}", plain):
        terms = [(int(count), unit_of(word).time or "") for count, word in re.findall(_TERM, plain)]
        if all(name in ("h", "min", "s") for _, name in terms):
            return Quantity(sum(count * SECONDS[name] for count, name in terms), Unit("time", "s"))
    if parts := _split(text):
        digits = parts[0] if isinstance(text, Stored) else parts[0].replace(mark, ".")
        if _NUMBER.fullmatch(digits) and not re.match(r"[^a-z/]*[0-9]", parts[1]):
            return Quantity(float(digits), unit_of(parts[1]))
    raise not_a_number(text, what)


def not_a_number(text: str, what: str) -> InputError:
    hint = ""
    if text.startswith("="):
        hint = "; no formula is run, so save the sheet with its values"
    elif SPREADSHEET_ERROR.fullmatch(text):
        hint = "; mend the formula that gave this error"
    elif _DATE.fullmatch(text.lower()):
        hint = "; a spreadsheet may have taken it for a date, so type it again as a number"
    elif re.search(r"[0-9]\s*([-–±]|\+/?-|to)\s*[0-9]", text):
        hint = "; give one mean, and its spread in a column 'sd'"
    return InputError(f"{what} must be a number, not {quoted(text, 24)}{hint}")
