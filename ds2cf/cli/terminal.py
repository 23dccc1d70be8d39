"""Messages and progress. They go to standard error, which leaves standard output for results."""

import sys
from collections.abc import Callable


def say(text: str) -> None:
    status("")
    print(text, file=sys.stderr)


def status(text: str) -> None:
    """A line that the next one replaces; only on a terminal."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)


def counter(what: str) -> Callable[[int, int], None]:
    return lambda done, total: status(f"{what}: {done:,} of {total:,}")
