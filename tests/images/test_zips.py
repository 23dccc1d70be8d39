import struct
import zipfile
import zlib

import pytest

from ds2cf.errors import InputError
from ds2cf.images import limits
from tests.images.files import labelled, pngs, upload, zipped

[PNG] = pngs("a").values()


def load(data):
    return upload({"set.zip": data})


def with_raw_names(*names, extra=b""):
    """zipfile writes only ASCII or flagged UTF-8, so put the bytes in afterwards."""
    members = [zipfile.ZipInfo("QXZ"[place] * len(name)) for place, name in enumerate(names)]
    members[0].extra = extra
    data = zipped(dict.fromkeys(members, PNG))
    for member, name in zip(members, names, strict=True):
        data = data.replace(member.filename.encode(), name)
    return data


def with_directory_field(offset, value):
    data = bytearray(zipped({"a.png": PNG}))
    struct.pack_into("<H", data, data.rindex(b"PK\x01\x02") + offset, value)
    return bytes(data)


def test_backslashes_separate_folders():
    images = load(zipped({"set\\": b"", "set/empty/": b"", **pngs("set\\cat\\1.png", "set\\dog\\1.png")}))
    assert labelled(images) == {"set/cat/1.png": "cat", "set/dog/1.png": "dog"}
    assert images.skipped == ()


@pytest.mark.parametrize(
    ("encoding", "classes"),
    [
        ("utf-8", {"café", "猫"}),
        ("cp437", {"café", "Löwe"}),
        ("cp850", {"SÃO", "smørrebrød"}),
        ("cp866", {"кошки", "Собаки"}),
        ("cp932", {"ねこ", "表"}),  # The second byte of 表 is a backslash.
        ("gbk", {"猫", "小狗"}),
    ],
)
def test_names_in_an_unmarked_encoding(encoding, classes):
    images = load(with_raw_names(*(f"{name}/1.png".encode(encoding) for name in classes)))
    assert set(images.classes) == classes
    assert len(images.notes) == (encoding != "utf-8")


def test_a_unicode_path_field_wins():
    field = struct.pack("<BI", 1, zlib.crc32(b"____.png")) + "γάτα.png".encode()
    assert load(with_raw_names(b"____.png", extra=struct.pack("<HH", 0x7075, len(field)) + field)).names == (
        "γάτα.png",
    )


def test_no_name_leads_outside():
    assert load(zipped(pngs("../../a.png", "/b.png", "C:\\c.png", "./d/../e.png"))).names == (
        "a.png",
        "b.png",
        "c.png",
        "d/e.png",
    )


def test_members_with_one_name_are_all_kept():
    files = pngs("é.png", "e\u0301.png")
    images = load(zipped(files))
    assert images.names == ("é.png", "é (2).png")
    assert [images.original(0), images.original(1)] == list(files.values())


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_compression_methods(method):
    assert load(zipped({"a.png": PNG}, method)).original(0) == PNG


BAD_ZIPS = {
    "cut short": zipped({"a.png": PNG})[:-30],
    "not an archive": b"<html>",
    "password": with_directory_field(8, 1),
    "unsupported method": with_directory_field(10, 9),
    "Bad CRC": with_directory_field(16, 0),
    "No images": zipped({}),
}


@pytest.mark.parametrize("cause", BAD_ZIPS)
def test_a_bad_zip_is_an_error_that_names_the_cause(cause):
    with pytest.raises(InputError, match=cause) as error:
        load(BAD_ZIPS[cause])
    assert "set.zip" in str(error.value)


def test_a_zip_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to"):
        load(zipped({"a.png": PNG + bytes(10_000)}))
