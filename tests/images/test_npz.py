import hashlib
import io

import numpy as np
import pytest
from PIL import Image

from ds2cf.errors import InputError
from ds2cf.images import limits, load_path
from tests.images.files import npz, upload

IMAGES = np.random.default_rng(0).integers(0, 256, (3, 8, 8), dtype=np.uint8)


def load(**arrays):
    return upload({"set.npz": npz(**arrays)})


def test_rows_are_named_labelled_and_digested(tmp_path):
    np.savez_compressed(tmp_path / "set.npz", images=IMAGES, labels=[10, -1, 2])
    images = load_path(tmp_path / "set.npz")
    assert images.names == ("00000.png", "00001.png", "00002.png")
    assert (images.labels, images.classes) == (("10", None, "2"), ("2", "10"))
    assert images.digests[1] == hashlib.sha256(IMAGES[1]).hexdigest()
    assert np.array_equal(Image.open(io.BytesIO(images.original(1))), IMAGES[1])


@pytest.mark.parametrize("shape", [(28, 28), (32, 32), (9, 20, 3), (50, 40), (40, 50, 3), (8, 8, 4), (8, 8, 1)])
def test_a_row_gives_the_same_pixels_as_its_png(shape):
    images = load(images=np.random.default_rng(0).integers(0, 256, (2, *shape), dtype=np.uint8))
    from_files = upload({name: images.original(row) for row, name in enumerate(images.names)})
    assert np.array_equal(images.pixels, from_files.pixels)
    assert images.previews == from_files.previews


@pytest.mark.parametrize("array", [IMAGES / 255, IMAGES.astype(int), IMAGES.astype(np.uint16) * 257])
def test_other_number_types_are_scaled(array):
    assert np.array_equal(load(images=array).pixels, load(images=IMAGES).pixels)


@pytest.mark.parametrize(
    ("arrays", "labels"),
    [
        ({}, (None, None, None)),
        ({"labels": [1.0, np.nan, -1.0]}, ("1", None, None)),
        ({"labels": [[0], [1], [0]]}, ("0", "1", "0")),
        ({"labels": ["007", "", "NA"]}, ("007", None, "NA")),
        ({"labels": [b"a", b"b", b"a"]}, ("a", "b", "a")),
        ({"labels": [1, -1, 0], "class_names": ["cat", "dog"]}, ("dog", None, "cat")),
    ],
)
def test_label_forms(arrays, labels):
    assert load(images=IMAGES, **arrays).labels == labels


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"x": [1, 2]}, r"no array of images. It holds x \(2,\)"),
        ({"images": IMAGES[0]}, r"shape \(8, 8\)"),
        ({"images": IMAGES[:0]}, "shape"),
        ({"images": np.zeros((2, 8, 8, 8))}, "shape"),
        ({"images": IMAGES.astype(str)}, "not real numbers"),
        ({"images": IMAGES, "labels": [1, 2]}, "3 images, but its labels"),
        ({"images": IMAGES, "labels": np.array([{}, 1, 2], object)}, "Python objects"),
    ],
)
def test_bad_arrays_are_errors(arrays, cause):
    with pytest.raises(InputError, match=cause):
        load(**arrays)


@pytest.mark.parametrize("limit", ["MAX_ARRAY_BYTES", "MAX_FILES", "MAX_PIXELS"])
def test_limits_hold_for_arrays(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit"):
        load(images=IMAGES)
