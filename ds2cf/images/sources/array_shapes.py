"""How images lie in an array: along which axis, and in what shape if each is one long row."""

import math

import numpy as np

from ds2cf.arrays import Array
from ds2cf.errors import AmbiguityError, InputError
from ds2cf.images.guesses import Guess
from ds2cf.images.sources.array_files import Stored
from ds2cf.images.sources.array_roles import LEAST_PIXELS

Shape = tuple[int, ...]

_CHANNELS = (1, 3, 4)
_LONGEST_ASPECT = 4
_SAMPLE_VALUES = 500_000
_CLEARLY_SMOOTHER = 0.8


def image_axis(stack: Stored, label_shape: Shape | None, wanted: Shape | None, title: str) -> int:
    """0 or -1: the axis that counts the images. It is told from headers, so that limits are met before any reading."""
    shape = stack.shape
    if not 2 <= len(shape) <= 4 or not all(shape):
        raise _bad_shape(stack, title)
    if stack.dtype.kind not in "buifO":
        raise InputError(f"The images in {title} are not real numbers.")
    evidence = []
    if wanted:
        sizes = [math.prod(wanted) * channels for channels in _CHANNELS]
        evidence.append((math.prod(shape[1:]) in sizes, math.prod(shape[:-1]) in sizes))
    if label_shape:
        counts = {math.prod(label_shape)} if 1 in label_shape else set(label_shape)
        evidence.append((shape[0] in counts, shape[-1] in counts))
    if len(shape) == 4:
        evidence.append((shape[3] in _CHANNELS or shape[1] in _CHANNELS, shape[2] in _CHANNELS))
    if stack.from_matlab and len(shape) == 2:
        evidence += [(_is_square(shape[1]), _is_square(shape[0])), (True, False)]
    if stack.from_matlab:
        evidence += [(shape[-2] == shape[-1], shape[0] == shape[1]), (False, True)]
    return next((0 if first else -1 for first, last in evidence if first != last), 0)


def as_images(rows: Array, stack: Stored, wanted: Shape | None, title: str) -> tuple[Array, list[Guess]]:
    """From an array whose first axis counts the images, to (N, H, W, channels)."""
    if rows.ndim == 2:
        return _unflattened(rows, stack, wanted, title)
    if rows.ndim == 3:
        rows = rows[..., None]
    elif _has_channels_first(rows.shape[1:], wanted):
        rows = np.moveaxis(rows, 1, -1)
    if wanted and rows.shape[1 : 1 + len(wanted)] != wanted:
        raise InputError(f"The array {stack.name} in {title} has the shape {stack.shape}: no images of {by(wanted)}.")
    if not wanted and rows.shape[3] not in _CHANNELS and rows.shape[3] >= min(rows.shape[1:3]):
        raise _bad_shape(stack, title)  # Volumes or films.
    return rows, []


def by(shape: Shape) -> str:
    return " × ".join(map(str, shape))


def _bad_shape(stack: Stored, title: str) -> InputError:
    return InputError(f"The images in {title} have the shape {stack.shape}, not (N, H, W) or (N, H, W, 3).")


def _is_square(count: int) -> bool:
    return math.isqrt(count) ** 2 == count


def _has_channels_first(shape: Shape, wanted: Shape | None) -> bool:
    if wanted:
        return shape[: len(wanted)] != wanted
    return shape[2] not in _CHANNELS and shape[0] < min(shape[1:])


def _unflattened(rows: Array, stack: Stored, wanted: Shape | None, title: str) -> tuple[Array, list[Guess]]:
    """MATLAB writes an image column by column, and NumPy row by row: each of those runs is a line."""
    count, length = rows.shape
    if length < LEAST_PIXELS:
        raise _bad_shape(stack, title)
    roughness = _Roughness(rows)
    if wanted:
        line, channels = wanted[0 if stack.from_matlab else 1], length // math.prod(wanted[:2])
        if channels * math.prod(wanted[:2]) != length or wanted[2:] not in ((), (channels,)):
            raise InputError(f"Each image in {title} has {length:,} values, which is not {by(wanted)}.")
    else:
        line, channels = _find_line(length, roughness, title)
    if channels > 1 and roughness.at(channels * line) < roughness.at(line):
        images = rows.reshape(count, -1, line, channels)
    else:
        images = np.moveaxis(rows.reshape(count, channels, -1, line), 1, -1)
    images = images.swapaxes(1, 2) if stack.from_matlab else images
    order = "column by column" if stack.from_matlab else "row by row"
    notes = [Guess(f"Each image is stored as {length:,} values, which were laid out {order}.", "transpose")]
    if not (roughness.is_line(line) or roughness.is_line(channels * line)):
        notes.append(Guess("Laid out so, the values do not look like pictures.", "image_shape"))
    return images, notes


class _Roughness:
    """How much values differ from those a stride later. It is least where the stride is a line of the picture."""

    def __init__(self, rows: Array) -> None:
        sample = rows[:: max(1, rows.size // _SAMPLE_VALUES)].astype(np.float64)
        self._sample = np.nan_to_num(sample).clip(-1e30, 1e30)

    def at(self, stride: int) -> float:
        if not 0 < stride < self._sample.shape[1]:
            return math.inf
        return float(np.abs(self._sample[:, stride:] - self._sample[:, :-stride]).mean())

    def is_line(self, stride: int) -> bool:
        return self.at(stride) < _CLEARLY_SMOOTHER * max(self.at(stride * 2 // 3), self.at(stride * 3 // 2))


def _find_line(length: int, roughness: _Roughness, title: str) -> tuple[int, int]:
    """The length of a line, and the number of channels. Squares are taken unless another shape is clearly better."""
    side = math.isqrt(length)
    strides = range(max(4, side // math.isqrt(_LONGEST_ASPECT)), side * math.isqrt(_LONGEST_ASPECT) + 1)
    best = min((stride for stride in strides if length % stride == 0), key=roughness.at, default=None)
    best = best if best and roughness.is_line(best) else None
    for channels in (1, 3):
        if length % channels == 0 and _is_square(length // channels):
            line = math.isqrt(length // channels)
            as_square = min(roughness.at(line), roughness.at(channels * line))
            if not best or roughness.at(best) >= _CLEARLY_SMOOTHER * as_square:
                return line, channels
    if not best:
        message = f"Each row in {title} has {length:,} values, and no height and width make pictures of them."
        raise AmbiguityError(message, "image_shape")
    return best, 1
