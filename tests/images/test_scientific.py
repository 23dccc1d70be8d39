"""Images that are measurements: their layouts in a TIFF, and their scale."""

import numpy as np
import pytest
from PIL import Image

from ds2cf.errors import InputError
from ds2cf.images import Choices, Tones, combine, large_picture, load_path, rescale
from tests.images.files import blank_set, npz, picture, saved, tiff, upload, write_folder, zipped

COLOUR, GREY = np.asarray(picture()), np.asarray(picture(mode="L"))
DEEP_COLOUR, DEEP_GREY = COLOUR.astype(np.uint16) * 257, GREY.astype(np.uint16) * 257


def planes(samples):
    return np.moveaxis(samples, 2, 0)


def with_hole(samples, value):
    samples = samples.copy()
    samples[0, 0] = value
    return samples


def no_data(value):
    return {"extratags": [(42113, "s", 0, value, True)]}


def pixels(*files, **choices):
    return upload({f"{place}.tif": data for place, data in enumerate(files)}, **choices).pixels.astype(int)


def plain(*arrays):
    return pixels(*(saved(Image.fromarray(np.uint8(array))) for array in arrays))


TIFFS = {
    "planar": (COLOUR, tiff(planes(DEEP_COLOUR), photometric="rgb", planarconfig="separate", compression="lzw")),
    "planar, 8 bits": (COLOUR, tiff(planes(COLOUR), photometric="rgb", planarconfig="separate")),
    "three grey bands": (COLOUR, tiff(planes(COLOUR), photometric="minisblack", planarconfig="separate")),
    "colour and infrared": (
        COLOUR,
        tiff(np.dstack([COLOUR, GREY // 9]), photometric="minisblack", planarconfig="contig"),
    ),
    "two more bands": (
        COLOUR,
        tiff(np.dstack([DEEP_COLOUR, GREY, GREY]), photometric="rgb", planarconfig="contig", extrasamples=[0, 0]),
    ),
    "twelve bands": (
        COLOUR,
        tiff(planes(DEEP_COLOUR.repeat(4, axis=2)), photometric="minisblack", planarconfig="separate"),
    ),
    "bands saved with no hint": (COLOUR, tiff(DEEP_COLOUR.repeat(2, axis=2))),
    "ImageJ's channels": (COLOUR, tiff(planes(COLOUR), imagej=True, metadata={"axes": "CYX"})),
    "OME's channels and depths": (
        COLOUR,
        tiff(np.stack([planes(DEEP_COLOUR), planes(COLOUR)], axis=1), ome=True, metadata={"axes": "CZYX"}),
    ),
    "deep and opaque": (COLOUR, tiff(np.dstack([DEEP_COLOUR, DEEP_GREY | 65535]), photometric="rgb")),
    "half floats": (COLOUR, tiff(np.float16(COLOUR / 255), photometric="rgb")),
    "tiled doubles": (GREY, tiff(GREY / 255, tile=(16, 16), compression="zstd", predictor=True)),
    "64-bit integers": (GREY, tiff(DEEP_GREY.astype(np.int64))),
    "big-endian, signed": (GREY, tiff(DEEP_GREY.astype(np.int32), byteorder=">", compression="zlib")),
    "big-endian BigTIFF": (GREY, tiff(GREY, byteorder=">", bigtiff=True)),
    "white is zero, 12 bits": (GREY, tiff(4095 - (DEEP_GREY >> 4), photometric="miniswhite")),
    "white is zero, floats": (GREY, tiff(1 - GREY / 255, photometric="miniswhite")),
    "on its side": (GREY, tiff(np.rot90(DEEP_GREY), extratags=[(274, "H", 1, 6, True)])),
    "no data, at the top": (GREY, tiff(with_hole(DEEP_GREY >> 4, 65535), **no_data("65535"))),
    "no data, signed": (GREY, tiff(with_hole(np.int16(DEEP_GREY >> 4), -32768))),
    "no data, undeclared": (GREY, tiff(with_hole(GREY / 255, -9999))),
    "no data, the least float": (GREY, tiff(with_hole(np.float32(GREY / 255), np.finfo(np.float32).min))),
    "no data, NaN": (GREY, tiff(with_hole(GREY / 255, np.nan), **no_data("nan"))),
}


@pytest.mark.parametrize(("expected", "data"), TIFFS.values(), ids=TIFFS)
def test_a_tiff_shows_its_picture(expected, data):
    found, wanted = pixels(data), plain(expected)
    assert found.shape == wanted.shape and np.abs(found - wanted).mean() < 0.6


def test_what_is_done_with_bands_is_stated_and_can_be_overruled():
    files = {"a.tif": TIFFS["twelve bands"][1]}
    assert "All 12 bands are averaged" in upload(files).guesses()[-1]
    assert np.array_equal(upload(files, tones=Tones(bands=(9, 5, 1))).pixels, plain(COLOUR[..., ::-1]))
    with pytest.raises(InputError, match="band 13 was asked for, and there are 12"):
        upload(files, tones=Tones(bands=(13,)))


RAMP = np.linspace(0, 1, 32 * 32).reshape(32, 32)
SCALES = {
    "16 bits": lambda levels: np.uint16(np.round(levels * 65535)),
    "floats to 4": lambda levels: np.float32(levels * 4),
    "Hounsfield units": lambda levels: np.int16(np.round(levels * 4000 - 1000)),
    "small steps on a large value": lambda levels: 1e9 + levels,
    "beyond single precision": lambda levels: levels * 1e-60,
}


@pytest.mark.parametrize("store", SCALES.values(), ids=SCALES)
def test_a_set_has_one_scale_which_new_images_follow(store):
    bright, dim = tiff(store(RAMP)), tiff(store(RAMP / 20))
    images = upload({"a.zip": zipped({"1.tif": bright}), "b.zip": zipped({"2.tif": dim})})
    assert np.abs(images.pixels - np.stack([RAMP, RAMP / 20]) * 255).max() <= 0.6
    assert "in every image" in images.tones.describe()[0]
    tones = Choices().like(images).tones
    assert np.array_equal(pixels(dim, tones=tones)[0], images.pixels[1])
    assert np.array_equal(
        upload({"a.npz": npz(images=store(RAMP / 20)[None])}, tones=tones).pixels[0], images.pixels[1]
    )
    assert np.array_equal(large_picture(dim, images.tones, 100), images.pixels[1])


def test_a_set_with_no_record_of_its_scale_takes_new_files_one_by_one():
    dim = tiff(np.float32(RAMP * 2))
    older = Choices().like(blank_set("a.png")).tones
    assert np.array_equal(*pixels(dim, tiff(np.float32(RAMP * 4)), tones=older))


def test_the_scale_can_be_set_before_or_after_loading():
    files = {"a.tif": tiff(np.uint16(RAMP * 1023)), "b.png": saved(Image.fromarray(GREY))}
    guessed, asked = upload(files), upload(files, tones=Tones.parse("0:1023"))
    assert (guessed.pixels[0].max(), asked.pixels[0].max()) == (64, 255)
    assert np.array_equal(guessed.pixels[1], asked.pixels[1])
    again = rescale(guessed, Tones.parse("0:1023"))
    assert np.array_equal(again.pixels, asked.pixels) and (again.tones, again.digests) == (asked.tones, asked.digests)
    assert "clipped in 1 of 1 files" in upload(files, tones=Tones.parse("0:500")).guesses()[-1]
    assert "different scales" in combine(guessed, asked).tones.notes[-1]


@pytest.mark.parametrize("text", ["4095", "1:1", "0:nan", "0:inf", "a:b", "0:1:2"])
def test_a_bad_scale_is_refused(text):
    with pytest.raises(InputError, match="0:4095"):
        Tones.parse(text)


def test_masks_of_zero_and_one_are_black_and_white_only_in_a_set_of_masks():
    mask = GREY > 128
    assert np.array_equal(plain(mask), plain(mask * 255))
    assert plain(mask, GREY)[0].max() == 1


def test_only_new_files_of_a_folder_are_read_again(tmp_path):
    before = load_path(write_folder(tmp_path, {"a.tif": tiff(np.float32(RAMP * 4))}))
    write_folder(tmp_path, {"a.tif": b"not read", "b.tif": tiff(np.float32(RAMP * 2))})
    after = load_path(tmp_path, unchanged=before)
    assert [row.max() for row in after.pixels] == [255, 128] and after.digests[0] == before.digests[0]


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"quality": 30}], ids=str)
@pytest.mark.parametrize("lost", [2, 3, 12])
def test_a_jpeg_that_lacks_its_last_bytes_is_read_with_a_note(options, lost):
    data = saved(picture(size=(320, 240)), "JPEG", **options)
    images = upload({"cut.jpg": data[:-lost], "whole.jpg": data})
    assert np.abs(np.subtract(*images.pixels, dtype=int)).mean() < 2
    assert images.notes == ("The last bytes are missing from cut.jpg; the rest of the picture was read.",)
