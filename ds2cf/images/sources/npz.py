"""Images and labels in a NumPy archive."""

from dataclasses import dataclass
from functools import partial
from zipfile import ZipFile

import numpy as np
from PIL import Image

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.decoding.pictures import without_alpha
from ds2cf.images.decoding.shrinking import SIDE, encode, join_pixels, resize_stack, small_copy
from ds2cf.images.decoding.tones import to_eight_bits
from ds2cf.images.imageset import ImageSet
from ds2cf.images.labels.layout import Layout
from ds2cf.images.names import clean_text, mention, one_line
from ds2cf.images.originals import Fetch, Spool, digest_of
from ds2cf.images.reading import Advance

_BATCH_ROWS = 500


@dataclass(frozen=True)
class ImageArray:
    title: str
    images: Array  # (N, H, W), or (N, H, W, 3 or 4).
    labels: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.images)


def open_npz(archive: ZipFile, title: str) -> ImageArray:
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), limits.MAX_NPZ_BYTES, title)
    images = _array(archive, "images", title)
    if images is None:
        found = mention(name.removesuffix(".npy") for name in archive.namelist()) or "nothing"
        raise InputError(f"{title} has no array called images. It holds {found}.")
    if images.ndim == 4 and images.shape[3] == 1:
        images = images[..., 0]
    if images.ndim < 3 or images.shape[3:] not in ((), (3,), (4,)) or not images.size:
        raise InputError(f"The images in {title} have the shape {images.shape}, not (N, H, W) or (N, H, W, 3).")
    if images.dtype.kind not in "buif":
        raise InputError(f"The images in {title} are not real numbers.")
    limits.check_count(len(images), title)
    limits.check_pixels(images.shape[2], images.shape[1])
    return ImageArray(title, images, _labels(archive, len(images), title))


def read_array(source: ImageArray, advance: Advance, spool: Spool) -> ImageSet:
    images = to_eight_bits(source.images)  # All together, so that they keep their brightness relative to each other.
    stacks, previews = [], []
    for start in range(0, len(images), _BATCH_ROWS):
        batch = images[start : start + _BATCH_ROWS]
        if batch.shape[3:] == (4,):
            batch = np.stack([np.asarray(without_alpha(Image.fromarray(image))) for image in batch])
        if max(batch.shape[1:3]) <= SIDE:
            stacks.append(resize_stack(batch))
            previews += [b""] * len(batch)
        else:
            copies = [small_copy(Image.fromarray(image)) for image in batch]
            stacks.append(np.stack([copy.pixels for copy in copies]))
            previews += [copy.preview for copy in copies]
        advance(len(batch))
    digests = tuple(digest_of(image.tobytes()) for image in source.images)
    shape = images.shape[1:]
    return ImageSet(
        title=source.title,
        names=tuple(f"{row:05}.png" for row in range(len(images))),
        pixels=join_pixels(stacks),
        previews=tuple(previews),
        labels=source.labels,
        digests=digests,
        layout=Layout("given" if any(source.labels) else "none"),
        originals={
            digest: partial(_as_png, spool.keep(image.tobytes()), shape)
            for digest, image in zip(digests, images, strict=True)
        },
    )


def _as_png(fetch: Fetch, shape: tuple[int, ...]) -> bytes:
    return encode(Image.fromarray(np.frombuffer(fetch(), np.uint8).reshape(shape)), "PNG")


def _array(archive: ZipFile, key: str, title: str) -> Array | None:
    if f"{key}.npy" not in archive.namelist():
        return None
    try:
        with archive.open(f"{key}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    except Exception as error:  # From the zip, its compression or the array's header.
        cause = "it holds Python objects; save numbers or text" if "pickle" in str(error) else one_line(error)
        raise InputError(f"The array {key} in {title} cannot be read: {cause}.") from error


def _labels(archive: ZipFile, count: int, title: str) -> tuple[str | None, ...]:
    values = _array(archive, "labels", title)
    if values is None:
        return (None,) * count
    if values.shape not in ((count,), (count, 1)):
        raise InputError(f"{title} has {count:,} images, but its labels have the shape {values.shape}.")
    labels = [_as_label(value) for value in values.ravel().tolist()]
    class_names = _array(archive, "class_names", title)
    if class_names is None:
        return tuple(labels)
    name_of = {str(code): _as_label(name) for code, name in enumerate(class_names.ravel().tolist())}
    return tuple(label and name_of.get(label, label) for label in labels)


def _as_label(value: object) -> str | None:
    if isinstance(value, float):
        value = UNLABELLED if np.isnan(value) else int(value) if value.is_integer() else value
    text = clean_text(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
    return None if text in ("", str(UNLABELLED)) else text
