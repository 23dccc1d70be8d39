"""Messages and progress. They go to standard error, which leaves standard output for results."""

import codecs
import io
import shutil
import sys
import unicodedata
from collections.abc import Callable
from time import monotonic

from tqdm import tqdm

_METER = "{desc}: {n:,} of {total:,} |{bar:20}| {remaining} left"
_METER_AT_FIRST = "{desc}: {n:,} of {total:,} |{bar:20}|"
_REDRAW_SECONDS = 0.1
_LOOKALIKES = {"×": "x", "−": "-", "–": "-", "…": "...", "±": "+/-", "α": "alpha", "β": "beta", "γ": "gamma"}


def tolerate_any_encoding() -> None:
    """A console or a pipe in a legacy code page cannot show DS²CF, let alone every class name."""
    codecs.register_error("lookalike", _lookalike)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lookalike")


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = _LOOKALIKES.get(character) or unicodedata.normalize("NFKC", character)
    return plain if plain.isascii() else ascii(character)[1:-1], error.start + 1


def say(text: str) -> None:
    status("")
    print(_inert(text), file=sys.stderr)


def status(text: str) -> None:
    """A line that the next one replaces; only on a terminal."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1  # A line that wraps cannot be replaced.
        # Spaces and not an escape code, which old Windows consoles print as it is.
        print(f"\r{'':{width}}\r{_inert(text)[:width]}", end="", file=sys.stderr, flush=True)


def counter(what: str) -> Callable[[int, int], None]:
    """Shows how many are done of how many, and the time left."""
    first: tuple[float, int] | None = None
    drawn = -_REDRAW_SECONDS

    def show(done: int, total: int) -> None:
        nonlocal first, drawn
        now = monotonic()
        # The pace counts from the first call, so that start-up and work found in a cache do not distort it.
        first = first or (now, done)
        if total and (now - drawn >= _REDRAW_SECONDS or done == total):
            drawn, seconds = now, now - first[0]
            form = _METER if seconds and done > first[1] else _METER_AT_FIRST
            plain = not (sys.stderr.encoding or "").lower().startswith("utf")
            status(tqdm.format_meter(done, total, seconds, prefix=what, ascii=plain, bar_format=form, initial=first[1]))

    return show


def _inert(text: str) -> str:
    """A file's name must not move the cursor or recolour the terminal."""
    return "".join("\ufffd" if unicodedata.category(sign) == "Cc" and sign not in "\n\t" else sign for sign in text)
