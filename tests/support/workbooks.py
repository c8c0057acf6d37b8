"""Writes {sheet: rows} as a workbook of each format."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH


@dataclass(frozen=True)
class Styled:
    value: float
    number_format: str


def xlsx(sheets, hidden=(), from_1904=False):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = MAC_EPOCH
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value in _cells(rows):
            cell = page.cell(row + 1, column + 1, getattr(value, "value", value))
            if isinstance(value, Styled):
                cell.number_format = value.number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(sheets, hidden=(), from_1904=False):
    book = xlwt.Workbook(style_compression=2)
    book.dates_1904 = from_1904
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        page.visibility = int(name in hidden)
        for row, column, value in _cells(rows):
            style = xlwt.XFStyle()
            if isinstance(value, Styled):
                value, style.num_format_str = value.value, value.number_format
            elif isinstance(value, date):
                style.num_format_str = "d-mmm-yy"
            if value == "#N/A":
                page.row(row).set_cell_error(column, 0x2A)
            else:
                page.write(row, column, value, style)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(sheets, hidden=(), from_1904=False):
    tables = "".join(
        f'<table:table table:name={quoteattr(name)} table:style-name="s{name in hidden:d}">'
        + "".join(f"<table:table-row>{_ods_row(row)}</table:table-row>" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{_ods_row([])}</table:table-row>'
        "</table:table>"
        for name, rows in sheets.items()
    )
    epoch = '<table:null-date table:date-value="1904-01-01"/>' if from_1904 else ""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="s1"><style:table-properties table:display="false"/></style:style>'
        "</office:automatic-styles><office:body><office:spreadsheet>"
        f"<table:calculation-settings>{epoch}</table:calculation-settings>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "", "content.xml": content})


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(content, old, new):
    """A zipped workbook with some of its XML replaced."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in member for member in members.values())
    return zipped({name: member.replace(old, new) for name, member in members.items()})


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, i, value) for i, value in enumerate(values) if value not in (None, ""))


def _ods_row(values):
    """Equal cells are written once, as spreadsheet programs write them."""
    runs = []
    for value in values:
        if runs and runs[-1][0] == value:
            runs[-1][1] += 1
        else:
            runs.append([value, 1])
    return "".join(
        f'<table:table-cell table:number-columns-repeated="{count}" {_ods_cell(value)}'
        "</table:table-cell>"
        for value, count in [*runs, (None, 16000)]
    )


def _ods_cell(value):
    match value:
        case None | "":
            return ">"
        case Styled():
            return f'office:value-type="percentage" office:value="{value.value}">'
        case date():
            return f'office:value-type="date" office:date-value="{value}">'
        case str() if value.startswith("="):
            return f"table:formula={quoteattr('of:' + value)}>"
        case str():
            text = escape(value).replace(" ", "<text:s/>")
            note = "<office:annotation><text:p>A comment</text:p></office:annotation>"
            return f'office:value-type="string">{note}<text:p>{text}</text:p>'
    return f'office:value-type="float" office:value="{value}"><text:p>{value:.1f}</text:p>'
