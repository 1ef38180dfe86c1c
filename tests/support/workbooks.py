"""A small workbook written part by part, since openpyxl stores no value of a formula."""

import io
import zipfile

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
STRINGS, STYLES = "xl/sharedStrings.xml", "xl/styles.xml"
_WORDS = ("Station", "Time (s)", "CV", "Saw", "Drill", "Total")

# Saw takes 45 s and 80 s in series, and Drill 2 * 15 s. Each has a cv of 50%.
PARTS = {
    SHEET: f'<worksheet {_MAIN}><dimension ref="A1:C5"/><sheetData>'
    '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c>'
    '<c r="C1" t="s"><v>2</v></c></row>'
    '<row r="2"><c r="A2" t="s"><v>3</v></c><c r="B2"><v>45</v></c>'
    '<c r="C2" s="1"><v>0.5</v></c></row>'
    '<row r="3"><c r="B3" s="2"><v>0.000925925925925926</v></c></row>'
    '<row r="4"><c r="A4" t="s"><v>4</v></c><c r="B4"><f>2*15</f><v>30</v></c></row>'
    '<row r="5"><c r="A5" t="s"><v>5</v></c><c r="B5"><f>SUM(B2:B4)</f></c></row>'
    '</sheetData><mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="C2:C4"/></mergeCells>'
    "</worksheet>",
    STRINGS: f"<sst {_MAIN}>{''.join(f'<si><t>{word}</t></si>' for word in _WORDS)}</sst>",
    STYLES: f"<styleSheet {_MAIN}><fonts><font/></fonts><fills><fill><patternFill/></fill></fills>"
    "<borders><border/></borders>"
    '<cellXfs><xf numFmtId="0"/><xf numFmtId="9"/><xf numFmtId="45"/></cellXfs></styleSheet>',
    BOOK: f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>'
    '<sheet name="Line" sheetId="1" r:id="a"/></sheets><calcPr/></workbook>',
    "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">'
    f'<Relationship Id="a" Type="{_RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/>'
    "</Relationships>",
    "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
    f'<Override PartName="/{BOOK}" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/{STRINGS}" ContentType="{_TYPE}.sharedStrings+xml"/></Types>',
}


def packed(changes=None):
    """The workbook, with some parts replaced or added."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in (PARTS | (changes or {})).items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=1)
    return stream.getvalue()


def edited(name, old, new):
    assert old in PARTS[name]
    return {name: PARTS[name].replace(old, new)}
