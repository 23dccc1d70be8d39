import lzma
import sys
import tarfile

import numpy as np
import pytest

from ds2cf.errors import InputError
from ds2cf.images import load_path
from tests.images.files import labelled, pngs, tarred, upload, write_folder

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FILES = pngs("./set/cat/1.png", "./set/cat/._1.png", f"./set/dog/{'long ' * 30}.png", "./set/café/2.png")
PACKED = {
    "tar": tarred(FILES),
    "gnu.tar": tarred(FILES, format=tarfile.GNU_FORMAT),
    "tgz": tarred(FILES, "w:gz"),
    "tar.bz2": tarred(FILES, "w:bz2"),
    "tar.xz": tarred(FILES, "w:xz", preset=0),
    "tar.lzma": lzma.compress(tarred(FILES), lzma.FORMAT_ALONE, preset=0),
    "tar.zst": zstd.compress(tarred(FILES)),
}


@pytest.mark.parametrize("extension", PACKED)
def test_a_tar_is_read_as_its_files_are(extension, tmp_path):
    plain = upload(FILES)
    for images in (
        upload({f"a.{extension}": PACKED[extension]}),
        load_path(write_folder(tmp_path, {"a": PACKED[extension]}) / "a"),
    ):
        assert labelled(images) == labelled(plain) and images.classes == ("café", "cat", "dog")
        assert np.array_equal(images.pixels, plain.pixels)
        assert images.original(2) == plain.original(2)


@pytest.mark.parametrize("extension", PACKED)
def test_a_tar_that_is_cut_short_is_refused(extension):
    with pytest.raises(InputError, match="cut short"):
        upload({f"a.{extension}": PACKED[extension][: min(len(PACKED[extension]) // 2, 2048)]})


def test_links_are_followed_inside_the_archive_only(tmp_path):
    [outside] = write_folder(tmp_path, pngs("outside.png")).iterdir()
    links = {"b/in.png": "../a/1.png", "b/out.png": str(outside), "b/loop.png": "loop.png"}
    images = upload({"a.tar": tarred(pngs("a/1.png", "../../up.png") | links)})
    assert images.names == ("a/1.png", "b/in.png", "up.png") and images.duplicates() == [(0, 1)]
    assert [file.name for file in images.skipped] == ["b/loop.png", "b/out.png"]


def test_names_in_a_code_page_are_guessed_or_chosen():
    files = {"a.tar": tarred(pngs("кошки/1.png", "собаки/1.png"), format=tarfile.GNU_FORMAT, encoding="cp1251")}
    assert upload(files).classes == ("кошки", "собаки") and "cp1251" in upload(files).notes[0]
    assert upload(files, encoding="cp1252").classes[0] == "êîøêè"
