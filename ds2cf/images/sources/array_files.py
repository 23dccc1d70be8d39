"""The arrays in a .npy, .npz, idx, .mat or HDF5 file: found from headers, and read when they are asked for."""

import math
import struct
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO, Any
from zipfile import ZipFile

import numpy as np

from ds2cf.arrays import Array
from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.decoding.formats import NPY_MAGIC
from ds2cf.images.names import one_line
from ds2cf.images.sources import matlab
from ds2cf.images.sources.compression import unpacked
from ds2cf.images.sources.zips import open_member

Open = Callable[[], AbstractContextManager[IO[bytes]]]

_IDX_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_CHUNK = 1 << 24


@dataclass(frozen=True)
class Stored:
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fetch: Callable[[], Array]
    from_matlab: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def read(self, title: str) -> Array:
        limits.check_unpacked(self.size, limits.MAX_ARRAY_BYTES, title)
        with reading(f"The array {self.name} in {title}"):
            return self.fetch()


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # From the container, its compression or the array's header.
        cause = "it holds Python objects; save numbers or text" if "pickle" in str(error) else one_line(error)[:200]
        raise InputError(f"{what} cannot be read: {cause.rstrip('.') or 'it ends early'}.") from error


def is_single_array(head: bytes) -> bool:
    is_idx = len(head) >= 8 and head[:2] == b"\0\0" and head[2] in _IDX_TYPES and 1 <= head[3] <= 4
    return is_idx or head.startswith(NPY_MAGIC)


def is_matlab_or_hdf5(head: bytes) -> bool:
    return head.startswith(_HDF5_MAGIC) or (head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"))


def single_array(open_file: Open, name: str) -> Stored:
    """A .npy or an idx file, perhaps compressed."""

    @contextmanager
    def open_unpacked() -> Iterator[IO[bytes]]:
        with open_file() as file:
            yield unpacked(file) if file.seekable() else file

    return _from_header(open_unpacked, name, name)


def npz_arrays(archive: ZipFile, title: str) -> list[Stored]:
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    check_array_count(len(members), title)
    names = [one_line(member.filename.removesuffix(".npy")) for member in members]
    return [
        _from_header(partial(open_member, archive, member), name, f"The array {name} in {title}")
        for member, name in zip(members, names, strict=True)
    ]


def matlab_or_hdf5_arrays(file: IO[bytes], title: str) -> list[Stored]:
    with reading(title):
        file.seek(0)
        head = file.read(520)
        if _HDF5_MAGIC in (head[:8], head[512:]):  # MATLAB 7.3 is HDF5 behind a header of its own.
            return _hdf5_arrays(file, title, from_matlab=head.startswith(b"MATLAB"))
        found = list(islice(matlab.variables(file, title), limits.MAX_ARRAYS + 1))
    check_array_count(len(found), title)
    return [Stored(one_line(name), shape, dtype, fetch, from_matlab=True) for name, shape, dtype, fetch in found]


def check_array_count(count: int, title: str) -> None:
    if count > limits.MAX_ARRAYS:
        raise InputError(f"{title} holds more than the limit of {limits.MAX_ARRAYS:,} arrays. Stack the images in one.")


def _from_header(open_file: Open, name: str, what: str) -> Stored:
    with reading(what), open_file() as file:
        start = file.read(4)
        if start == NPY_MAGIC[:4]:
            is_first_version = file.read(4)[2] == 1
            header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
            shape, _, dtype = header(file)
            fetch = partial(_read_npy, open_file)
        elif is_single_array(start + bytes(4)):
            shape, dtype = struct.unpack(f">{start[3]}I", file.read(4 * start[3])), np.dtype(_IDX_TYPES[start[2]])
            fetch = partial(_read_idx, open_file, shape, dtype)
        else:
            raise ValueError("it is not a NumPy or idx array")
        if min(shape, default=0) < 0:
            raise ValueError("its header is damaged")
    return Stored(name, shape, dtype, fetch)


def _read_npy(open_file: Open) -> Array:
    with open_file() as file:
        return np.lib.format.read_array(_Unnumbered(file), allow_pickle=False)


class _Unnumbered:
    """NumPy reads straight from the descriptor of a stream that has one, past any buffer or decompression."""

    def __init__(self, file: IO[bytes]) -> None:
        self.read = file.read


def _read_idx(open_file: Open, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    data = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
    with open_file() as file:
        file.read(4 + 4 * len(shape))
        for start in range(0, len(data), _CHUNK):
            part = data[start : start + _CHUNK]
            if len(chunk := file.read(len(part))) < len(part):
                raise EOFError
            part[:] = np.frombuffer(chunk, np.uint8)
    return data.view(dtype).reshape(shape)


def _hdf5_arrays(file: IO[bytes], title: str, from_matlab: bool) -> list[Stored]:
    import h5py  # Slow to import, and seldom needed.

    def fetch(name: str) -> Array:
        with h5py.File(file) as root:
            values = np.asarray(root[name][()])
        return values.T if from_matlab else values

    def visit(name: str, item: Any) -> None:
        # Links are not visited, and data kept in other files is left alone: it could be any file of the server's.
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual or name.startswith("#")):
            shape = tuple(item.shape or ())
            stored = Stored(
                one_line(name), shape[:: -1 if from_matlab else 1], item.dtype, partial(fetch, name), from_matlab
            )
            found.append(stored)
            check_array_count(len(found), title)

    found: list[Stored] = []
    with h5py.File(file) as root:
        root.visititems(visit)
    return found


def opener_of(file: IO[bytes]) -> Open:
    """For a stream that stays open."""

    def rewound() -> AbstractContextManager[IO[bytes]]:
        file.seek(0)
        return nullcontext(file)

    return rewound
