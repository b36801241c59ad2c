"""Excel workbooks. Each sheet is handed on as a table, and read as a CSV file would be."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from ..errors import TreenerError, cause_of
from . import table
from .archive import Archive
from .source import BLOCK, MAX_LENGTH, Source, note

#: How Excel stores a control character, such as the carriage return of a pasted text.
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")


class Sheet(Source):
    """A sheet as tab-separated text, whose places are the workbook's rows."""

    delimiter = "\t"

    def __init__(self, workbook: Source, title: str, rows: Iterator[tuple]) -> None:
        name = f"{workbook.name}[{title}]"
        super().__init__(workbook.path, workbook.options, workbook.losses, name=name)
        self.title, self.suffix, self.stem = title, ".tsv", workbook.stem
        self._rows = [0]
        kept, cost = [], 0
        for number, row in enumerate(rows, 1):
            cells = [_cell(value) for value in row]
            cost += len(cells) + sum(map(len, cells)) + 10
            if cost > 5 * MAX_LENGTH:
                raise self.error(None, "the sheet is too large. Save it as CSV.")
            kept.append(cells)
            self._rows += [number] * (1 + sum(cell.count("\n") for cell in cells))
        # A row ends with its last filled cell.
        file, width = io.StringIO(), max(map(len, kept), default=0)
        self.check_length(width * len(kept) // 5, None, "sheet")
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows(
            cells + [""] * (width - len(cells)) if any(cells) else [] for cells in kept
        )
        self._data = file.getvalue().encode("utf-8-sig", "replace")

    def place(self, line: int | None = None) -> str:
        return super().place(line and self._rows[min(line, len(self._rows) - 1)])

    def blocks(self) -> Iterator[bytes]:
        return (self._data[at : at + BLOCK] for at in range(0, len(self._data), BLOCK))


def _cell(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else _ESCAPE.sub(lambda m: chr(int(m[1], 16)), str(value))
    return re.sub(r"\r\n?", "\n", text)


def is_workbook(source: Source, archive: Archive) -> bool:
    """Whether a zip file is an Excel workbook."""
    return source.path / "xl" / "workbook.xml" in archive.files


def sheets(source: Source, archive: Archive) -> list[Source]:
    """The sheet that `--sheet` names; else those with a text column; else the first."""
    import openpyxl

    for path in archive.files:
        for _ in archive.blocks(path):  # This refuses what could not be unpacked within the limit.
            break
    wanted = source.options.sheet
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and charts.
            book = openpyxl.load_workbook(archive.data, read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            found = [
                _sheet(source, sheet)
                for number, sheet in enumerate(book.worksheets, 1)
                if _is_wanted(sheet, number, wanted, titles)
            ]
    except TreenerError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do.
        cause = cause_of(error, 80)
        raise source.error(None, f"is a damaged workbook ({cause}). Save it again.") from error
    if wanted and not found:
        raise source.error(
            None, f"no sheet is named {wanted!r}. Choose from: {', '.join(titles)[:200]}."
        )
    filled = [sheet for sheet in found if any(line.strip() for line in sheet.head)]
    chosen = [sheet for sheet in filled if table.names_its_text(sheet)] or filled[:1]
    for sheet in filled:
        if sheet not in chosen:
            note(source.losses, "sheets left out (see --sheet)", sheet.name)
    return list(chosen)


def _is_wanted(sheet: Any, number: int, wanted: str | None, titles: list[str]) -> bool:
    if wanted is None:
        return sheet.sheet_state == "visible"
    return sheet.title == wanted if wanted in titles else str(number) == wanted


def _sheet(source: Source, sheet: Any) -> Sheet:
    sheet.reset_dimensions()  # The size that a file states is often wrong.
    return Sheet(source, sheet.title, sheet.iter_rows(values_only=True))
