"""Many small pictures as one JPEG: apart, their headers would outweigh them."""

import io
from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any

from PIL import Image, ImageOps

from ds2cf.images import ImageSet

_FEW = 350


def picture_sheet(images: ImageSet, rows: Sequence[int]) -> dict[str, Any]:
    """Square crops, row after row. Each side is a multiple of JPEG's 16-pixel blocks, so no neighbour bleeds in."""
    columns = max(1, ceil(sqrt(len(rows))))
    pictures = [images.picture(row) for row in rows]
    largest = max((min(picture.size) for picture in pictures), default=16)
    side = min(96 if len(rows) <= _FEW else 64, 16 * ceil(largest / 16))
    mode = "RGB" if images.pixels.ndim == 4 else "L"
    sheet = Image.new(mode, (columns * side, max(1, ceil(len(rows) / columns)) * side))
    while pictures:
        picture, (down, across) = pictures.pop(), divmod(len(pictures), columns)
        picture.draft(None, (side, side))
        sheet.paste(ImageOps.fit(picture, (side, side)), (across * side, down * side))
    jpeg = io.BytesIO()
    sheet.save(jpeg, "JPEG", quality=75, optimize=True)
    return {"jpeg": jpeg.getvalue(), "side": side, "columns": columns}
