"""Read a line from a TOML file, a sheet or a list of rates."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from equiv.evaluation.line import (
    Line,
    Machine,
    Stage,
    check_chances,
    check_machine_count,
    feeds_of,
    machine_name,
    plain,
    positive,
)
from equiv.evaluation.reading import Reading
from equiv.evaluation.sheets.assemble import FORMAT
from equiv.evaluation.sheets.files import read_csv, read_workbook
from equiv.evaluation.sheets.headings import Columns, choices_of
from equiv.evaluation.sheets.layout import Wishes
from equiv.evaluation.sheets.machines import scv_of
from equiv.evaluation.units import Unit, calendar_warning, converted, unit_of
from equiv.model.catalogue import list_policies
from equiv.model.options import batch_sizes, number_hint
from equiv.model.policyfile import checked_stages
from equiv.model.tomlfile import TomlFile, read_text
from equiv.runtime.errors import InputError, located, quoted
from equiv.runtime.files import File

_KEYS = ("format", "title", "demand", "max_backlog", "backorder_cost", "lost_sale_cost", "stage")
_STAGE_KEYS = ("name", "machines", "routing", "entry", "feeds", "batch", "wip_cost", "stock_cost")
_SPREADS = ("scv", "cv", "sd")
_MACHINE_KEYS = ("name", "mean", "rate", *_SPREADS, "servers", "mtbf", "mttr")
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xltm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_TABLES = (".csv", ".tsv", ".tab", ".txt")
_TOML_STAGE = re.compile(r"^\s*(\[\[\s*stage\s*\]\]|stage\s*=\s*\[)", re.MULTILINE)
_WITH_UNIT = re.compile(r"\s*([-+]?[0-9.,:]+(?:e[-+]?[0-9]+)?)\s*([^\W\d].*|/.*)")
LineLike = File | Line
Reals = str | float | Sequence[float]
_SIGNS = str.maketrans({"∞": "inf", "−": "-"})
_COMMAS = "commas part the stages, so write a number as 0.8 or 1000"
# As in 1,05 and 1,000, or in "1,5, 2,5".
_COMMA_IN_A_NUMBER = re.compile(r".*[0-9],0[0-9].*|\s*[0-9]+,[0-9]+(,\s+[0-9]+,[0-9]+)+\s*")


def real(given: object, what: str) -> float:
    given = plain(given)
    try:
        if isinstance(given, str | int | float) and not isinstance(given, bool):
            return float(given.translate(_SIGNS) if isinstance(given, str) else given)
    except (ValueError, OverflowError):
        pass
    hint = number_hint(given) if isinstance(given, str) else ""
    raise InputError(f"{what} must be a number, not {quoted(given, 24)}{hint}")


def split_unit(text: str) -> tuple[str, str]:
    """What stands before a unit of time or of a rate, and that unit if there is one."""
    found = _WITH_UNIT.fullmatch(text)
    if found and (unit := unit_of(found[2])).kind in ("time", "rate") and unit.time:
        return found[1], found[2]
    return text, ""


def measured(given: object, what: str) -> tuple[float, Unit]:
    """From 45, "45 s" or "9/h"."""
    number, unit = split_unit(given) if isinstance(given, str) else (given, "")
    return real(number, what), unit_of(unit)


def rate_on(line: Line, given: object, what: str) -> tuple[float, Line]:
    """A rate such as "9/h" in the line's unit of time, and the line with any warning about it."""
    value, unit = measured(given, what)
    if not unit.kind:
        return value, line
    if unit.kind == "time":
        problem = f"{what} must be a rate, and {quoted(given, 24)} is a time"
        raise InputError(f"{problem}; for one part in that time, write 1/{value:g}{unit.time}")
    if line.reading is None or line.reading.unit is None:
        problem = f"{quoted(given, 24)} has a unit, but the line's times have none"
        remedy = "give a bare number, per unit of those times, or name their unit in the line file"
        raise InputError(f"{problem}; {remedy}, as in 'mean (min)'")
    remedy = f"give the working hours, as in {value:g}/8h"
    try:
        rate = value / converted(unit.size, unit.time, line.reading.unit)
    except InputError as error:
        raise InputError(f"{error.message}; {remedy}") from None
    if warning := calendar_warning(unit.time, line.reading.unit):
        warnings = (*line.reading.warnings, f"{warning}. If it has fewer, {remedy}.")
        line = replace(line, reading=replace(line.reading, warnings=warnings))
    return rate, line


def share(given: float | str, option: str) -> float:
    """From 0.98 or "98%"."""
    text = str(given).strip()
    with located(option):
        return real(text[:-1], "it") / 100 if text.endswith("%") else real(text, "it")


def listed(given: object) -> tuple[object, ...]:
    """The items of a sequence or an array, or of text with commas. Anything else is one item."""
    given = plain(given)
    if isinstance(given, str):
        if _COMMA_IN_A_NUMBER.fullmatch(given):
            raise InputError(f"{quoted(given, 24)} is ambiguous: {_COMMAS}")
        return tuple(given.split(","))
    # Bytes, sets and mappings can be gone through too, but do not list values by stage.
    if isinstance(given, Iterable) and not isinstance(given, bytes | Set | Mapping):
        return tuple(map(plain, given))
    return (given,)


def reals(given: Reals, what: str) -> list[float]:
    """From "1,0.5", 1 or [1, 0.5], one for each stage."""
    return [real(each, f"{what} of stage {k}") for k, each in enumerate(listed(given), 1)]


def rates_of(given: Reals) -> list[float]:
    if isinstance(given, str) and re.match(r"\s*0,[0-9]", given):
        raise InputError(f"the rate of {machine_name(1, 1)} must be positive, not 0; {_COMMAS}")
    return reals(given, "the rate")


def line_of_rates(rates: Sequence[float]) -> Line:
    """One exponential machine in each stage."""
    means = (1 / positive(r, f"the rate of {machine_name(k, 1)}") for k, r in enumerate(rates, 1))
    return Line(tuple(Stage((Machine(mean),)) for mean in means))


def load_line(
    line: LineLike, *, sheet: str | int | None = None, column: Columns | None = None
) -> Line:
    """A line from a TOML file, a CSV file or a workbook.

    `sheet` picks a worksheet. `column` names columns that are not known, as {"mean": "Takt"}.
    """
    return read_line(line, sheet, column, ())


def read_line(
    line: LineLike, sheet: str | int | None, column: Columns | None, parameters: Collection[str]
) -> Line:
    """A column may bear the name of one of these parameters, or of one in the catalogue."""
    kind = None if isinstance(line, Line) else _kind(Path(line))
    if sheet is not None and kind != "workbook":
        raise InputError("only a workbook has worksheets", "--sheet")
    if column and kind not in ("workbook", "table"):
        raise InputError("only a CSV file or a workbook has columns", "--column")
    if isinstance(line, Line):
        return line.check()
    path = Path(line)
    if kind == "toml":
        found = _read_toml(path)
    else:
        known = {each.name for policy in list_policies() for each in policy.parameters}
        known = {each for each in known if each.lower() not in map(str.lower, parameters)}
        names = {*known, *parameters}
        wishes = Wishes(choices_of(column, names), names)
        found = read_csv(path, wishes) if kind == "table" else read_workbook(path, sheet, wishes)
    with located(str(path)):
        checked_stages(len(found.stages))
        return found.check()


def _kind(path: Path) -> str:
    """By the ending, unless the contents say otherwise: Notepad saves as line.toml.txt."""
    ending = path.suffix.lower()
    if ending in _OTHER_SPREADSHEETS:
        raise InputError("save the spreadsheet as .xlsx or CSV", str(path))
    if ending in _WORKBOOKS or (path.is_file() and is_zipfile(path)):
        return "workbook"
    if ending == ".txt" and path.is_file() and _TOML_STAGE.search(read_text(path)):
        return "toml"
    return "table" if ending in _TABLES else "toml"


def _read_toml(path: Path) -> Line:
    file = TomlFile(path)
    file.check_format(FORMAT)
    file.check_keys(file.data, _KEYS)
    tables: list[Any] = file.get("stage", [])
    if not tables:
        raise InputError("the line has no [[stage]]", str(path))
    with located(str(path)):
        checked_stages(len(tables))
    stages, sizes, fed, feeds, times = [], [], {}, None, _Times()
    for number, table in enumerate(tables, 1):
        trail = ("stage",) * number
        file.check_keys(file.typed(table, dict, *trail), _STAGE_KEYS, *trail)
        with located(file.place(*trail)):
            stages.append(_stage(file, table, trail, times))
            stages[-1].check(number)
        sizes.append(file.typed(table.get("batch", 1), int, *trail, "batch"))
        if "feeds" in table:
            fed[number] = file.typed(table["feeds"], int, *trail, "feeds")
            with located(file.place(*trail, "feeds")):
                feeds = feeds_of(fed, len(tables))
    try:
        batch = batch_sizes(sizes) if set(sizes) != {1} else None
    except InputError as error:
        raise InputError(error.message, file.place("batch")) from None
    with located(file.place("backorder_cost")):
        cost = real(file.data.get("backorder_cost", 0), "the backorder cost")
        line = Line(tuple(stages), None, cost, batch, feeds).check()
    with located(file.place("lost_sale_cost")):
        cost = real(file.data.get("lost_sale_cost", 0), "the cost of a lost sale")
        line = replace(line, lost_sale_cost=cost).check()
    with located(file.place("max_backlog")):
        line = replace(line, max_backlog=file.data.get("max_backlog")).check()
    reading = Reading(
        unit=times.unit,
        stage_names=tuple(str(table.get("name", "")) for table in tables),
        machine_names=tuple(str(m.get("name", "")) for each in tables for m in each["machines"]),
        warnings=tuple(times.warnings),
    )
    with located(file.place("demand")):
        return _with_demand(replace(line, reading=reading), file).check()


def _with_demand(line: Line, file: TomlFile) -> Line:
    given = file.data.get("demand", {})
    table = given if isinstance(given, dict) else {"rate": given}
    file.check_keys(table, ("rate", "scv"), "demand")
    line = replace(line, demand_scv=real(table.get("scv", 1), "the scv of demand"))
    if "rate" not in table:
        return line
    rate, line = rate_on(line, table["rate"], "the rate of demand")
    return replace(line, demand=rate)


class _Times:
    """Brings the times of a TOML file into the unit of the first. All have a unit, or none."""

    def __init__(self) -> None:
        self.unit: str | None = None
        self.warnings: dict[str, None] = {}
        self._is_first = True

    def time(self, given: object, what: str, is_rate: bool = False) -> float:
        value, unit = measured(given, what)
        if unit.kind and (unit.kind == "rate") != is_rate:
            wanted = "a rate" if is_rate else "a time"
            raise InputError(f"{what} must be {wanted}, not {quoted(given, 24)}")
        value = 1 / positive(value, what) if is_rate else value
        if value in (0, math.inf):
            return value
        if self._is_first:
            self.unit, self._is_first = unit.time, False
        if (unit.time is None) != (self.unit is None):
            problem = f"{what} has {'no' if self.unit else 'a'} unit, unlike the first time"
            raise InputError(f'{problem}; give every time one, as in "45 s", or none')
        if warning := calendar_warning(unit.time, self.unit):
            self.warnings[f"{warning}."] = None
        return converted(value * unit.size, unit.time, self.unit)


def _stage(file: TomlFile, table: dict[str, Any], trail: tuple[str, ...], times: _Times) -> Stage:
    number, machines = len(trail), []
    tables = file.typed(table.get("machines", []), list, *trail, "machines")
    check_machine_count(len(tables))
    for index, each in enumerate(tables, 1):
        file.check_keys(file.typed(each, dict, *trail, "machines"), _MACHINE_KEYS, *trail)
        with located(file.place(*trail, "machines")):
            machines.append(_machine(each, machine_name(number, index), times))
    costs = [
        real(table.get(f"{kind}_cost", 1), f"the {kind} cost of stage {number}")
        for kind in ("wip", "stock")
    ]
    rows, entry = table.get("routing"), table.get("entry")
    with located(file.place(*trail, "routing")):
        if isinstance(rows, list) and entry is None and not any(isinstance(r, list) for r in rows):
            rows, entry = [[0] * len(machines)] * len(machines), rows
        routing = None if rows is None else _routing(rows, len(machines), number)
        chances = None if entry is None else _chances(entry, f"the routing into stage {number}")
    return Stage(tuple(machines), routing, chances, *costs)


def _machine(table: dict[str, Any], name: str, times: _Times) -> Machine:
    if ("mean" in table) == ("rate" in table):
        raise InputError(f"{name} needs either a mean or a rate")
    kind, *others = [each for each in _SPREADS if each in table] or ["scv"]
    if others:
        raise InputError(f"{name} has both {kind} and {others[0]}; keep one")
    key = "mean" if "mean" in table else "rate"
    mean = times.time(table[key], f"the {key} of {name}", is_rate=key == "rate")
    read = times.time if kind == "sd" else real
    scv = scv_of(kind, read(table.get(kind, 1), f"the {kind} of {name}"), mean, name)
    mtbf, mttr = (
        times.time(table[each], f"the {each} of {name}") if each in table else None
        for each in ("mtbf", "mttr")
    )
    machine = Machine(
        mean, scv, real(table.get("servers", 1), f"the servers of {name}"), mtbf, mttr
    )
    machine.check(name)
    return machine


def _routing(rows: object, count: int, number: int) -> tuple[tuple[float, ...], ...]:
    """A row may end with the chance of leaving the stage, and must then add up to 1."""
    if not isinstance(rows, list):
        raise InputError(f"the routing of stage {number} must be a list")
    routing = []
    for index, row in enumerate(rows, 1):
        what = f"the routing after {machine_name(number, index)}"
        chances = _chances(row, what)
        whole = len(chances) == count + 1
        check_chances(chances, count + whole, what, whole)
        routing.append(chances[:count])
    return tuple(routing)


def _chances(row: object, what: str) -> tuple[float, ...]:
    if not isinstance(row, list):
        raise InputError(f"{what} must be a list of probabilities")
    return tuple(real(each, f"each value of {what}") for each in row)
