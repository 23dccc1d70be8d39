"""Keeping the peak memory of a load near that of its largest image."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

_HUGE_BYTES = 100_000_000
_HUGE_TURN = threading.RLock()


def turn_for(size: int) -> AbstractContextManager[object]:
    """For work that needs this many bytes. Huge pieces take turns."""
    return _HUGE_TURN if size > _HUGE_BYTES else nullcontext()


@contextmanager
def room_for(size: int) -> Iterator[None]:
    """A turn, or MemoryError: a decoder that runs out of memory says that the file is damaged."""
    with turn_for(size):
        if size > _HUGE_BYTES:
            np.empty(size, np.uint8)
        yield
