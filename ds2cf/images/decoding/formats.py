"""Opening a file by its first bytes, whatever its extension."""

import io
from collections.abc import Callable
from functools import cache
from typing import Any

from PIL import Image, ImageFile

from ds2cf.errors import InputError
from ds2cf.images import limits

HEAD_BYTES = 16

# Only formats that Pillow decodes itself: EPS, for one, would run Ghostscript on the file.
_FORMATS = ("JPEG", "PNG", "TIFF", "PPM", "BMP", "GIF", "WEBP", "AVIF", "JPEG2000")
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")

Opener = Callable[..., ImageFile.ImageFile]


def openers_for(head: bytes) -> list[Opener]:
    """The decoders that claim a file with these first bytes. Raises InputError if none does."""
    openers = [opener for opener, accepts in _plugins() if accepts(head) is True]
    if head[4:8] == b"ftyp" and head[8:12] in _HEIF_BRANDS:
        openers.append(_open_heif)
    if not openers:
        raise InputError("not an image in a supported format" if head else "the file is empty")
    return openers


def open_image(data: bytes) -> ImageFile.ImageFile:
    """Read the header alone. `Image.open` is avoided: its size limit and its list of formats are process-wide."""
    *first, last = openers_for(data[:HEAD_BYTES])
    for opener in first:
        try:
            return _within_limit(opener(io.BytesIO(data)))
        except SyntaxError:  # AVIF and HEIC share some brands.
            continue
    return _within_limit(last(io.BytesIO(data)))


def _within_limit(image: ImageFile.ImageFile) -> ImageFile.ImageFile:
    limits.check_pixels(*image.size)
    return image


@cache
def _plugins() -> list[tuple[Opener, Any]]:
    Image.init()
    return [Image.OPEN[name] for name in _FORMATS if name in Image.OPEN]


def _open_heif(file: io.BytesIO) -> ImageFile.ImageFile:
    from pi_heif import HeifImageFile  # Slow to import, and seldom needed.

    return HeifImageFile(file)
