"""The small copies that are kept of each image."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from ds2cf.arrays import Array

SIDE = 32
PREVIEW_SIDE = 224
RESAMPLE = Image.Resampling.BICUBIC
_CHROMA_NOISE = 3  # Lossy colour formats leave about this much colour in a grey picture.


class SmallCopy(NamedTuple):
    pixels: Array
    preview: bytes


def small_copy(image: Image.Image, true_size: tuple[int, int] | None = None) -> SmallCopy:
    """Shrink an L or RGB image. Give `true_size` if it has been squeezed already."""
    size = true_size or image.size
    preview = encode(image.resize(fit(size, PREVIEW_SIDE), RESAMPLE), "JPEG") if max(size) > SIDE else b""
    return SmallCopy(np.asarray(image.resize((SIDE, SIDE), RESAMPLE)), preview)


def fit(size: tuple[int, int], side: int) -> tuple[int, int]:
    """The same shape with no side longer than `side`."""
    scale = min(1, side / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def encode(image: Image.Image, file_format: str) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, file_format, quality=88, comment=b"")
    return buffer.getvalue()


def resize_stack(images: Array) -> Array:
    """The pixels that `small_copy` gives, for a whole stack in two calls: rows first, then columns."""
    for _ in range(2):
        count, height, width, *channels = images.shape
        strip = Image.fromarray(images.reshape(count * height, width, *channels))
        resized = np.asarray(strip.resize((SIDE, count * height), RESAMPLE))
        images = resized.reshape(count, height, SIDE, *channels).swapaxes(1, 2)
    return images


def join_pixels(stacks: list[Array]) -> Array:
    """Concatenate stacks of pixels: grey if every image is, whatever its file said, else RGB."""
    if all(map(_is_grey, stacks)):
        grey = [stack if stack.ndim == 3 else stack[..., 1] for stack in stacks]
        return np.concatenate([np.empty((0, SIDE, SIDE), np.uint8), *grey])
    return np.concatenate([stack if stack.ndim == 4 else stack[..., None].repeat(3, axis=3) for stack in stacks])


def _is_grey(stack: Array) -> bool:
    if stack.ndim == 3:
        return True
    green = stack[..., 1].astype(np.int16)
    return all(np.abs(stack[..., channel] - green).max(initial=0) <= _CHROMA_NOISE for channel in (0, 2))
