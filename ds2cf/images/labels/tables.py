"""The bytes of a CSV or TSV file, as a spreadsheet saves it, to rows of text."""

import codecs
import csv
import io
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ds2cf.errors import InputError
from ds2cf.images.code_pages import TEXT_CODE_PAGES, guess_code_page, is_mostly_utf8

DELIMITERS = ",;\t|"

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_RARER_CODE_PAGES = ("mac_roman", "cp850", "cp1250", "cp1253", "cp1254", "cp949", "cp950", "gbk")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def decode_text(data: bytes, encoding: str | None, score: Callable[[str], int]) -> tuple[str, str | None]:
    """The text, and the code page if one had to be assumed. `score` says how well a reading fits what is known."""
    if data.startswith(_WORKBOOKS):
        raise InputError("The label file is a workbook or an archive. Save it as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding) or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), None
    except LookupError as error:
        raise InputError(f"There is no text encoding called {encoding!r}.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"The label file is not valid {encoding}. Save it as CSV in UTF-8.") from error
    readings = {"UTF-8, less a few bytes": data.decode(errors="replace")} if is_mostly_utf8(data) else {}
    for code_page in (guess_code_page(data, TEXT_CODE_PAGES), *TEXT_CODE_PAGES, *_RARER_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            readings[code_page] = data.decode(code_page)
    best = max(readings, key=lambda code_page: score(readings[code_page]))
    return readings[best], best


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no mark shows as a zero byte beside most others."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) <= len(data) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def split_rows(text: str, delimiter: str) -> list[Row]:
    """The rows that are not empty, each with the line that it starts on."""
    text = text.replace("\0", "").rstrip("\x1a")  # Padding, and the end-of-file mark of DOS.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} of the label file cannot be read. Is a quotation mark left open?") from error
    return rows
