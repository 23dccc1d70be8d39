"""A stretch of a larger file, as a stream with a position of its own."""

import io
import os
from collections.abc import Callable


class Window(io.BufferedIOBase):
    """`read_at(start, size)` reads the larger file."""

    def __init__(self, read_at: Callable[[int, int], bytes], start: int, size: int) -> None:
        self._read_at, self._start, self._size, self._position = read_at, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        left = max(0, self._size - self._position)
        data = self._read_at(self._start + self._position, left if size is None or size < 0 else min(size, left))
        self._position += len(data)
        return data

    read1 = read
