"""Writing a table as an Excel workbook.

openpyxl makes the workbook with its empty sheets. It would take longer over each row than tagging
does, so the rows are written here, as SpreadsheetML.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from ..errors import Losses, TreenerError
from .source import note

#: Excel's limits: the rows and columns of a sheet, and the UTF-16 units of a cell.
ROWS, COLUMNS, LENGTH = 1_048_576, 16_384, 32_767
_LARGEST = 2_000_000_000  # bytes of a sheet that a plain zip file holds
_NARROWEST, _WIDEST, _TALLEST = 10, 60, 8  # characters, and lines
#: The styles of cells.
_TEXT, _DOUBTFUL, _HEADER, _LINES, _NUMBER = range(5)
#: What XML cannot hold is written as _xHHHH_, and so is the start of text that looks like that.
_UNSAFE = re.compile("[\0-\b\v-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SPECIAL = re.compile("[&<>\0-\b\v-\x1f\ufffe\uffff_]")

#: Blocks of rows: the cells of each column, and by column the rows that are shaded.
Blocks = Iterable[tuple[list[Sequence[Any]], dict[int, set[int]]]]


def write(header: list[str], blocks: Blocks, rows: int, path: Path, losses: Losses) -> None:
    """Write `rows` rows, on as many sheets as they need."""
    if len(header) > COLUMNS:
        raise TreenerError(f"Excel cannot hold {len(header):,} columns. Write a .csv file.")
    waiting, sheets = iter(blocks), max(math.ceil(rows / (ROWS - 1)), 1)
    first = list(islice(waiting, 1))
    samples = first[0][0] if first else [()] * len(header)
    empty, styles = _empty(list(map(_width, header, samples)), rows, sheets)
    top = "".join(_cell(name, styles, losses, _HEADER) for name in header)
    lines = _lines(chain(first, waiting), styles, losses)
    with zipfile.ZipFile(empty) as parts, zipfile.ZipFile(path, "w") as book:
        for name in parts.namelist():
            # Without dates, the same table gives the same file.
            part = re.sub(rb"<dcterms:(\w+).*?</dcterms:\1>", b"", parts.read(name))
            if extent := re.search(rb'<autoFilter (ref=".*?")', part):
                part = re.sub(rb'(?<=<dimension )ref=".*?"', extent[1], part)
            before, *after = re.split(rb"<sheetData ?/>|<sheetData></sheetData>", part)
            member = zipfile.ZipInfo(name)
            member.compress_type = zipfile.ZIP_DEFLATED
            with book.open(member, "w") as file:
                size = file.write(before)
                if after:
                    own = enumerate(chain([top], islice(lines, ROWS - 1)), 1)
                    file.write(b"<sheetData>")
                    while some := [_row(*row) for row in islice(own, 500)]:
                        size += file.write("".join(some).encode())
                        if size > _LARGEST:
                            raise TreenerError(
                                "The table is too large for Excel. Write a .csv file."
                            )
                    file.write(b"</sheetData>" + after[0])
    if sheets > 1:
        note(losses, f"sheets written, as one holds only {ROWS - 1:,} rows", count=sheets)


def _width(name: str, cells: Sequence[Any]) -> int:
    """Enough for the name with its filter's button, and for nearly all the cells."""
    lines = (max(str(cell).split("\n"), key=len) for cell in cells)
    widths = sorted(len(line) + sum(c > "\u2e7f" for c in line) for line in lines) or [0]
    return min(max(widths[len(widths) * 19 // 20] + 3, len(name) + 5, _NARROWEST), _WIDEST)


def _empty(widths: list[int], rows: int, sheets: int) -> tuple[io.BytesIO, list[int]]:
    """The workbook without cells, and the number that it has for each style."""
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for number in range(sheets):
        sheet = book.create_sheet(f"Entries {number + 1}" if number else "Entries")
        last = min(rows - number * (ROWS - 1) + 1, ROWS)
        sheet.freeze_panes, sheet.auto_filter.ref = (
            "A2",
            f"A1:{get_column_letter(len(widths))}{last}",
        )
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
    cells = [Cell(sheet) for _ in range(5)]
    for style, cell in enumerate(cells):
        cell.alignment = Alignment(vertical="top", wrap_text=style == _LINES)
        cell.number_format = "General" if style == _NUMBER else "@"
    cells[_DOUBTFUL].fill = PatternFill("solid", fgColor="FFFFE699")
    cells[_HEADER].font = Font("Calibri", 11, True)
    styles = [cell.style_id for cell in cells]
    book.save(file)
    return file, styles


def _lines(blocks: Blocks, styles: list[int], losses: Losses) -> Iterator[str]:
    """The XML of each row's cells."""
    for columns, shaded in blocks:
        written = [[_cell(cell, styles, losses) for cell in column] for column in columns]
        for column, rows in shaded.items():
            for row in rows:
                written[column][row] = _cell(columns[column][row], styles, Losses(), _DOUBTFUL)
        yield from map("".join, zip(*written))


def _row(number: int, cells: str) -> str:
    lines = min(cells.count("\n") + 1, _TALLEST)
    height = f' ht="{15 * lines}"' if lines > 1 else ""
    return f'<row r="{number}"{height}>{cells}</row>'


def _cell(value: Any, styles: list[int], losses: Losses, style: int = _TEXT) -> str:
    if value is None:
        return "<c/>"
    # Excel keeps 15 digits of a number.
    if type(value) in (int, float) and abs(value) < 1e15:
        return f'<c s="{styles[_NUMBER]}"><v>{value}</v></c>'
    text = str(value)
    if len(text) > LENGTH // 2 and len(units := text.encode("utf-16-le")) > 2 * LENGTH:
        losses.add(f"cells cut at Excel's limit of {LENGTH:,} characters (CSV has no limit)")
        text = units[: 2 * LENGTH - 2].decode("utf-16-le", "ignore") + "…"
    if _SPECIAL.search(text):
        text = text.replace("\r\n", "\n")
        text = escape(_UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    style = styles[_LINES if "\n" in text else style]
    return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
