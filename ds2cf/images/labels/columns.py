"""Telling which rows and columns of a label file hold what."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ds2cf.errors import InputError
from ds2cf.images.labels.matching import EXTENSION, NameMatcher
from ds2cf.images.labels.tables import DELIMITERS, Row, split_rows
from ds2cf.images.names import one_line

_FILE_HEADING = re.compile(r"(image|img|photo|picture|file)?_?(file)?_?(name|path|id)?")
# Best first, so that `class_name` wins over `class_id`.
_LABEL_HEADINGS = [
    re.compile(r"(label|class|category)(s|es)?"),
    re.compile(r"(label|class|category)_?name"),
    re.compile(r"(.*_)?(label|class|category|species|tag|target|group)(s|es)?(_.*)?"),
]
_SAMPLE_ROWS = 300
_MAX_COLUMNS = 50


@dataclass(frozen=True)
class Table:
    rows: list[Row]  # Without the title and the header.
    file_column: int
    label_column: int
    source_column: int | None
    width: int
    notes: list[str]


class _Split(NamedTuple):
    score: tuple[int, bool, int]
    rows: list[Row]
    file_column: int


def find_table(text: str, matcher: NameMatcher) -> Table:
    """The file column is the one that names the most images, so it needs no heading."""
    score, rows, file_column = _best_split(text, matcher)
    if not score[0]:
        example = f' It begins "{one_line(text[:200])[:60]}".' if text.strip() else " It is empty."
        raise InputError(f"No row of the label file names one of the images.{example}")
    header, rows = _take_header(rows, file_column, matcher)
    headings = [_heading(cell) for cell in header.cells] if header else []
    label_column, notes = _find_label_column(rows, headings, file_column)
    source_column = headings.index("source") if "source" in headings else None
    width = max(len(headings) or min(len(row.cells) for row in rows if row.cell(label_column)), label_column + 1)
    return Table(rows, file_column, label_column, source_column, width, notes)


def _best_split(text: str, matcher: NameMatcher) -> _Split:
    splits = [_Split((0, False, 0), [], 0)]
    tables = [split_rows(text, delimiter) for delimiter in DELIMITERS if delimiter in text] or [split_rows(text, ",")]
    for thorough in (False, True):  # A sample misses the images if the file lists far more than were loaded.
        for rows in tables:
            sample = rows if thorough else rows[:: len(rows) // _SAMPLE_ROWS + 1]
            width = min(_MAX_COLUMNS, max((len(row.cells) for row in sample), default=0))
            splits += [_Split(_score(sample, column, rows[0], matcher), rows, column) for column in range(width)]
        best = max(splits, key=lambda split: split.score)
        if best.score[0] > 2:
            break
    return best


def _score(sample: list[Row], column: int, first: Row, matcher: NameMatcher) -> tuple[int, bool, int]:
    """Whole names count double, since row numbers and numeric labels can look like names without an extension."""
    cells = {row.cell(column) for row in sample}
    named = sum(bool(matcher.find(cell, allow_stem)) for cell in cells for allow_stem in (False, True))
    return named, _is_file_heading(first.cell(column)), sum(len(row.cells) > 1 for row in sample)


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _is_file_heading(cell: str) -> bool:
    return bool(_heading(cell) and _FILE_HEADING.fullmatch(_heading(cell))) and "/" not in cell


def _take_header(rows: list[Row], file_column: int, matcher: NameMatcher) -> tuple[Row | None, list[Row]]:
    """Look above the first image. Rows there that seem to name a missing image stay, to be reported."""
    above = []
    for row in rows:
        cell = row.cell(file_column)
        if matcher.find(cell, allow_stem=not _is_file_heading(cell)):
            break
        if not (EXTENSION.search(cell.strip()) or cell.strip().isdigit()) or _count_filled(row) < 2:
            above.append(row)
    full = [row for row in above if _count_filled(row) > 1]
    named = [row for row in full if _is_file_heading(row.cell(file_column))]
    header = named[-1] if named else full[-1] if full else None
    dropped = {row.line for row in above if header is None or row.line <= header.line}
    return header, [row for row in rows if row.line not in dropped]


def _count_filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _find_label_column(rows: list[Row], headings: list[str], file_column: int) -> tuple[int, list[str]]:
    for pattern in _LABEL_HEADINGS:
        for column, heading in enumerate(headings):
            if column != file_column and pattern.fullmatch(heading):
                return column, []
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell.strip()} - {file_column}
    filled -= {column for column, heading in enumerate(headings) if heading in ("confidence", "source")}
    if not filled:
        raise InputError("The label file has file names but no labels. It needs two columns: file and label.")
    column = min(filled, key=lambda column: (column < file_column, abs(column - file_column)))
    note = f'Labels were taken from column {column + 1}. To use another column, head it "label".'
    return column, [note] if len(filled) > 1 else []
