"""The bytes of one image file to upright, opaque, 8-bit small copies."""

import io
import re
import sys
import threading
from contextlib import nullcontext, suppress
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image, ImageCms, ImageFile

from ds2cf.errors import InputError
from ds2cf.images.decoding.formats import open_image
from ds2cf.images.decoding.shrinking import PREVIEW_SIDE, RESAMPLE, SmallCopy, small_copy
from ds2cf.images.decoding.tones import to_eight_bits
from ds2cf.images.names import one_line

_WORKING_SIDE = 2 * PREVIEW_SIDE
_BLANK = 240

# Huge images take turns, so that the peak memory is that of one.
_HUGE_PIXELS = 25_000_000
_HUGE_TURN = threading.Lock()

_DEEP_COLOUR = re.compile(r"(?<=;16)[BLN]$")
_OTHER_BYTE = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}

_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


class Decoded(NamedTuple):
    copy: SmallCopy
    has_more_pages: bool


def decode(data: bytes) -> Decoded:
    """Raises InputError with the reason to skip the file."""
    try:
        file = open_image(data)
        # Phones store gain maps and depth as further MPO frames, which nobody thinks of as pages.
        has_more_pages = file.format != "MPO" and getattr(file, "is_animated", False)
        return Decoded(_shrink(file, data), has_more_pages)
    except InputError:
        raise
    except (Image.DecompressionBombError, MemoryError) as error:
        raise InputError("too large to decode") from error
    except Exception as error:  # Decoders raise nearly every kind on damaged data.
        raise InputError(f"damaged or unsupported image ({one_line(error)})") from error


def without_alpha(image: Image.Image) -> Image.Image:
    """Lay an RGBA image on white; on black if it is a white drawing, which would vanish."""
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    if np.asarray(on_white).min() < _BLANK:
        return on_white
    return Image.alpha_composite(Image.new("RGBA", image.size, "black"), image).convert("RGB")


def _shrink(file: ImageFile.ImageFile, data: bytes) -> SmallCopy:
    file.draft(None, (PREVIEW_SIDE, PREVIEW_SIDE))  # A JPEG then decodes at down to an eighth of its size.
    with _HUGE_TURN if file.width * file.height > _HUGE_PIXELS else nullcontext():
        image = _eight_bit(file, data)
        width, height = image.size
        image = image.resize((min(width, _WORKING_SIDE), min(height, _WORKING_SIDE)), RESAMPLE, reducing_gap=2)
        orientation = _orientation(file)
        file.close()
    if image.mode == "RGBA":
        image = without_alpha(image)
    elif image.mode == "CMYK":
        image = _from_inks(image)
    if orientation in _UPRIGHT:
        image = image.transpose(_UPRIGHT[orientation])
    return small_copy(image, (height, width) if orientation >= 5 else (width, height))


def _eight_bit(file: ImageFile.ImageFile, data: bytes) -> Image.Image:
    """Decode to L, RGB, RGBA or CMYK."""
    is_deep_colour = file.mode == "RGB" and any(_DEEP_COLOUR.search(_raw_mode(tile.args)) for tile in file.tile)
    file.load()
    if file.mode.startswith(("I", "F")):
        return Image.fromarray(to_eight_bits(np.asarray(file)))
    if is_deep_colour and (high_bytes := np.asarray(file)).max() < 16:
        return Image.fromarray(to_eight_bits(high_bytes.astype(np.uint16) << 8 | np.asarray(_low_bytes(data))))
    mode = "RGBA" if file.has_transparency_data else {"1": "L", "L": "L", "CMYK": "CMYK"}.get(file.mode, "RGB")
    return file if file.mode == mode else file.convert(mode)


def _raw_mode(args: object) -> str:
    return str(args[0] if isinstance(args, tuple) else args)


def _low_bytes(data: bytes) -> Image.Image:
    """Pillow keeps the high byte of 16-bit colour, where 12-bit data is nearly black. Swap the byte order."""
    file = open_image(data)
    for index, tile in enumerate(file.tile):
        swapped = _DEEP_COLOUR.sub(lambda order: _OTHER_BYTE[order[0]], _raw_mode(tile.args))
        file.tile[index] = tile._replace(args=(swapped, *tile.args[1:]) if isinstance(tile.args, tuple) else swapped)
    return file


def _orientation(file: Image.Image) -> int:
    """Call after loading: TIFF and HEIC turn themselves upright then, and clear the tag."""
    with suppress(Exception):  # Broken metadata is no reason to lose the picture.
        orientation = file.getexif().get(ExifTags.Base.Orientation)
        if orientation in _UPRIGHT:
            return int(orientation)
    return 1


def _from_inks(image: Image.Image) -> Image.Image:
    with suppress(KeyError, ImageCms.PyCMSError):  # With no usable profile, the plain formula serves.
        profile = io.BytesIO(image.info["icc_profile"])
        return ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB"), outputMode="RGB") or image
    return image.convert("RGB")
