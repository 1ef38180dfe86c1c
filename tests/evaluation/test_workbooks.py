"""Workbooks: what their cells and formats mean, and those that cannot be read."""

import datetime
import re
import tracemalloc

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.styles import Font

from equiv import InputError, load_line
from equiv.evaluation.line import Line, Machine, Stage
from equiv.runtime import limits
from tests.support.commands import assert_refused
from tests.support.workbooks import BOOK, PARTS, SHEET, STRINGS, STYLES, edited, packed

TABLE = [["Station", "Time (s)"], ["Saw", 45], ["Drill", 80]]
LINE = Line((Stage((Machine(45, 0.25), Machine(80, 0.25))), Stage((Machine(30, 0.25),))))


@pytest.fixture
def saved(tmp_path):
    def save(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(sheet)
        book.save(tmp_path / "line.xlsx")
        return tmp_path / "line.xlsx"

    return save


def means(line):
    return [machine.mean for machine in line.machines]


@pytest.mark.parametrize("name", ["line.xlsx", "LINE.XLSM", "renamed.csv"])
def test_merged_cells_formats_and_stored_formulas(name, policy_file):
    macro = {"xl/vbaProject.bin": "never unpacked"}
    assert load_line(policy_file(packed(macro), name)) == LINE


@pytest.mark.parametrize(
    ("value", "form", "seconds"),
    [
        (1.125, "0.0", 1.125),
        (1.5, '0.0 "min"', 90),
        ("1,5", "@", 1.5),
        (datetime.time(0, 1, 20), "mm:ss", 80),
        (datetime.time(0, 1, 20, 500_000), "mm:ss.0", 80.5),
        (datetime.time(0, 45), "h:mm:ss", 2700),
        (datetime.time(0, 45), "h:mm", 45),
        (datetime.timedelta(hours=30), "[h]:mm:ss", 108_000),
    ],
)
def test_a_cell_means_what_it_shows_with_all_its_digits(value, form, seconds, saved):
    def change(sheet):
        sheet["B2"].number_format = form

    line = load_line(saved(change, Line=[TABLE[0], ["Saw", value]]))
    assert means(line) == [seconds]
    assert bool(line.reading.warnings) == ("h" in form)


def test_the_worksheet_is_the_one_with_a_table(saved):
    line = load_line(saved(Cover=[["Line 4"]], Line=TABLE))
    assert means(line) == [45, 80]
    assert "Worksheet 'Line' is read" in line.reading.notes[0]


def test_a_chart_may_have_a_sheet_of_its_own(saved):
    path = saved(lambda sheet: sheet.parent.create_chartsheet().add_chart(BarChart()), Line=TABLE)
    assert means(load_line(path)) == [45, 80]


def _print_name(kind, value):
    name = f'<definedName name="_xlnm.Print_{kind}" localSheetId="0">{value}</definedName>'
    return edited(BOOK, "<calcPr/>", f"<definedNames>{name}</definedNames>")


FILTER = '<customFilters><customFilter operator="notEqual" val=" "/></customFilters>'
FILTERED = f'<autoFilter ref="A1:C5"><filterColumn colId="0">{FILTER}</filterColumn></autoFilter>'
TRIMMINGS = {
    "lost print titles": _print_name("Titles", "Line!#REF!"),
    "a print area that grows": _print_name("Area", "OFFSET(Line!$A$1,0,0,COUNTA(Line!$A:$A),3)"),
    "a filter": edited(SHEET, "<mergeCells>", f"{FILTERED}<mergeCells>"),
    "page numbers": edited(SHEET, "</worksheet>", '<pageSetup copies="many"/></worksheet>'),
    "odd properties": {"docProps/core.xml": "<coreProperties><company/></coreProperties>"},
}


@pytest.mark.parametrize("kind", TRIMMINGS)
def test_what_is_no_cell_is_no_obstacle(kind, policy_file):
    assert load_line(policy_file(packed(TRIMMINGS[kind]), "line.xlsx")) == LINE


def test_of_two_tables_one_is_picked(saved, command):
    path = saved(Now=TABLE, Plan=TABLE[:2])
    options = ("eval", "ks", "--set", "K=1", "--saturated", "--line", path)
    assert_refused(command(*options), "'Now' and 'Plan'", '--sheet "Now"')
    assert_refused(command(*options, "--sheet", "Later"), "there are 'Now' and 'Plan'")
    assert command(*options, "--sheet", "plan", "--json").data["throughput"] == pytest.approx(
        1 / 45
    )
    assert means(load_line(path, sheet=1)) == [45, 80]


def test_hidden_and_struck_out_rows_are_read_with_a_warning(saved):
    def change(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet["A3"].font = Font(strike=True)

    line = load_line(saved(change, Line=TABLE))
    assert means(line) == [45, 80]
    assert [text[:13] for text in line.reading.warnings] == ["Row 2: hidden", "Row 3: struck"]


def test_a_time_merged_over_two_rows_counts_once(saved):
    rows = [["Stage", "Task", "Time"], [1, "load", 45], [None, "cut", None], [2, "pack", 80]]
    assert means(load_line(saved(lambda sheet: sheet.merge_cells("C2:C3"), Line=rows))) == [45, 80]


def test_a_formula_from_a_program_is_named(saved):
    with pytest.raises(InputError, match=r"\[Line\]:4: cell B4 holds a formula with no stored"):
        load_line(saved(Line=[*TABLE, ["Pack", "=B2/2"]]))


STALE = edited(BOOK, "<calcPr/>", '<calcPr fullCalcOnLoad="1"/>')
ENTITY = '<!DOCTYPE sst [<!ENTITY a "Saw">]>' + PARTS[STRINGS].replace("Saw", "&a;")
BAD = {
    "empty": (b"", "damaged"),
    "text": (b"stage,mean\n1,1\n", "damaged"),
    "cut short": (packed()[:-200], "damaged"),
    "a changed byte": (packed()[:100] + b"?" + packed()[101:], "damaged"),
    "broken XML": (packed(edited(SHEET, "</sheetData>", "")), "damaged"),
    "a lost string": (packed(edited(SHEET, "<v>4</v>", "<v>40</v>")), "damaged"),
    "rows out of order": (packed(edited(SHEET, '<row r="4">', '<row r="2">')), "damaged"),
    "cells out of order": (packed(edited(SHEET, 'r="A2"', 'r="D2"')), "damaged"),
    "entities": (packed({STRINGS: ENTITY}), "declares a document type"),
    "a password": (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504), "locked with a password"),
    "OpenDocument": (packed({"content.xml": ""}), "save it as .xlsx or CSV"),
    "a date": (
        packed(edited(STYLES, '"45"', '"14"') | edited(SHEET, "0.000925", "45000.")),
        "date",
    ),
    "0 for a formula": (
        packed(STALE | edited(SHEET, "<v>30<", "<v>0<")),
        "cell B4 holds a formula",
    ),
    "an error": (packed(edited(SHEET, '"B2"><v>45', '"B2" t="e"><v>#REF!')), "'#REF!'"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_workbook_is_refused(kind, policy_file, command):
    path = policy_file(BAD[kind][0], "line.xlsx")
    assert_refused(command("eval", "ks", "--saturated", "--line", path), path, BAD[kind][1])


@pytest.mark.parametrize(
    ("name", "filler", "count", "named"),
    [
        (SHEET, " ", limits.WORKBOOK_BYTES, "unpacks beyond the limit of 50,000,000 bytes"),
        (STYLES, "<xf/>", limits.WORKBOOK_STYLES, "limit of 100,000"),
        (SHEET, "<c/>", limits.WORKBOOK_ELEMENTS, "limit of 500,000"),
    ],
)
def test_a_huge_workbook_is_refused_in_little_memory(name, filler, count, named, policy_file):
    path = policy_file(
        packed({name: PARTS[name].replace("><", f">{filler * count}<", 1)}), "a.xlsx"
    )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=re.escape(named)):
            load_line(path)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_a_merge_or_a_stated_size_may_span_the_whole_sheet(policy_file):
    sheet = PARTS[SHEET].replace("A1:C5", "A1:XFD1048576").replace("C2:C4", "C2:XFD1048576")
    assert load_line(policy_file(packed({SHEET: sheet}), "line.xlsx")) == LINE
