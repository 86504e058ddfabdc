"""The usage CSV's rows as an xlsx workbook, written as they come. It imports again without loss."""

import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import IO

from lxml import etree

from usage.formats.tables.workbooks import MAX_ROWS
from usage.formats.usage_csv.columns import COLUMNS, protect
from usage.formats.usage_csv.writer import Series, stamp
from usage.formats.xmltext import legal
from usage.series.decimals import COST_EXPONENT, format_decimal

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MOST_READINGS = MAX_ROWS - 1  # One row is the header.

_EXACT_DIGITS = 15  # A spreadsheet's numbers hold no more.
_WIDTHS = (24, 12, 12, 10, 11, 26, 26, 12, 8, 14, 10, 10)
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PARTS = {
    "[Content_Types].xml": f"""<Types xmlns="{_SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/></Types>""",
    "_rels/.rels": f"""<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">
<Relationship Id="r1" Type="{_RELATION}/officeDocument" Target="xl/workbook.xml"/>
</Relationships>""",
    "xl/workbook.xml": f"""<workbook {_MAIN} xmlns:r="{_RELATION}">
<sheets><sheet name="Usage" sheetId="1" r:id="r1"/></sheets></workbook>""",
    "xl/_rels/workbook.xml.rels": f"""<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">
<Relationship Id="r1" Type="{_RELATION}/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="r2" Type="{_RELATION}/styles" Target="styles.xml"/></Relationships>""",
    # Style 1 keeps a cell as text even when somebody edits it.
    "xl/styles.xml": f"""<styleSheet {_MAIN}>
<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="2"><xf xfId="0"/><xf xfId="0" quotePrefix="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>""",
}


def write(all_series: Iterable[Series], file: IO[bytes]) -> None:
    """One workbook, for at most MOST_READINGS."""
    _workbook(_rows(all_series), file)


def write_parts(all_series: Iterable[Series], file: IO[bytes], *, name: str, count: int) -> None:
    """A zip of as many workbooks as `count` readings need. Unlike several sheets, it imports."""
    rows = _rows(all_series)
    with zipfile.ZipFile(file, "w") as archive:
        for number, _ in enumerate(range(0, count, MOST_READINGS), 1):
            with archive.open(f"{name}_part{number}.xlsx", "w") as part:
                _workbook(islice(rows, MOST_READINGS), part)


def _workbook(rows: Iterator[str], file: IO[bytes]) -> None:
    widths = (
        f'<col min="{n}" max="{n}" width="{w}" customWidth="1"/>' for n, w in enumerate(_WIDTHS, 1)
    )
    head = (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{''.join(widths)}</cols>"
        f"<sheetData><row>{''.join(map(_text, COLUMNS))}</row>"
    )
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
        for name, text in _PARTS.items():
            book.writestr(name, text)
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(head.encode())
            while batch := "".join(islice(rows, 1000)):
                sheet.write(batch.encode())
            sheet.write(b"</sheetData></worksheet>")


def _rows(all_series: Iterable[Series]) -> Iterator[str]:
    for series in all_series:
        measure, zone = series.measure, series.zone
        names = series.point_id, series.channel, measure.commodity, measure.kind, measure.direction
        head, unit = "".join(map(_text, names)), _text(measure.symbol)
        for run in series.runs:
            scale = run.exponent - measure.symbol_exponent
            for start, duration, value, _, quality, cost, _ in run:
                money = (
                    "" if cost is None else _number(cost, COST_EXPONENT) + _text(series.currency)
                )
                times = _plain(stamp(start, zone)) + _plain(stamp(start + duration, zone))
                amount = _number(value, scale) + unit
                yield f"<row>{head}{times}{amount}{_text(quality)}{money}</row>"


def _number(value: int, exponent: int) -> str:
    text = format_decimal(value, exponent)
    fits = len(text.lstrip("-0.").replace(".", "")) <= _EXACT_DIGITS
    return f"<c><v>{text}</v></c>" if fits else _plain(text)


def _plain(text: str) -> str:
    return f'<c t="inlineStr"><is><t>{text}</t></is></c>'


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    if not text:
        return "<c/>"
    cell = etree.Element("c", t="inlineStr")
    if protect(text) != text:
        cell.set("s", "1")
    # A text cell is never a formula. Only an apostrophe needs another, as the reader drops one.
    written = protect(text) if text.startswith("'") else text
    etree.SubElement(etree.SubElement(cell, "is"), "t").text = legal(written)
    return etree.tostring(cell, encoding="unicode")
