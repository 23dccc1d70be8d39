"""Damaged copies of good inputs give a result or an InputError of one line, never anything else."""

import os
import random

import numpy as np
import pytest
from scipy.sparse import csc_matrix

from ds2cf.errors import InputError
from ds2cf.images import read_label_file
from tests.images import test_arrays, test_columns, test_forms, test_scientific, test_tars
from tests.images.files import blank_set, idx, mat, npy, pngs, upload, zipped

ROUNDS = int(os.environ.get("DS2CF_FUZZ_ROUNDS", "15"))
PIECES = [
    *(bytes([sign]) for sign in b"\0\xff\x80\n\r\t ,;\"'[]{}<>/\\.-01"),
    b"null",
    b"9" * 30,
    b"\xff" * 4,
    "²٣".encode(),
]

LABEL_FILES = {
    **{name: (test_forms.as_bytes(form), test_forms.IMAGES) for name, form in test_forms.FORMS.items()},
    **{name: (test_columns.table(*form), test_columns.NUMBERED) for name, form in test_columns.TABLES.items()},
    **{
        f"rows: {name}": (data, blank_set(*(f"{row:05}.png" for row in range(6))))
        for name, data in test_arrays.LABEL_ARRAYS.items()
    },
}
FEA = test_arrays.by_columns(test_arrays.GREY[:, :5, :5])
CONTAINERS = {
    **{f"a.{extension}": data for extension, data in test_tars.PACKED.items()},
    **{f"{method}.zip": zipped(pngs("a/1.png", "b/2.png"), method) for method in (0, 8, 12, 14)},
    "a.npy": npy(test_arrays.GREY[:, :4, :4]),
    "flat.npy": npy(test_arrays.GREY.reshape(6, -1)[:, :36]),
    "a.idx": idx(test_arrays.GREY[:2, :4, :4]),
    "a.npz": test_arrays.SHIPPED["Keras"][1]["a.npz"],
    "a.mat": test_arrays.SHIPPED["fea and gnd"][1]["a.mat"],
    "plain.mat": mat(False, fea=FEA, gnd=test_arrays.CODES, classes=np.array(list("abc"), object), info={"by": "x"}),
    "sparse.mat": mat(False, fea=csc_matrix(FEA * 1.0)),
    "planar.tif": test_scientific.TIFFS["planar"][1],
    "floats.tif": test_scientific.TIFFS["no data, NaN"][1],
}


pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def damaged_copies(data, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        copy = bytearray(data)
        for _ in range(chance.randint(1, 4)):
            # Headers and directories are at the ends.
            reach = chance.choice([len(copy), min(200, len(copy))])
            start = chance.randint(0, reach) if chance.random() < 0.7 else len(copy) - chance.randint(0, reach)
            other = chance.randint(0, len(copy))
            piece = chance.choice([chance.choice(PIECES), chance.randbytes(1), copy[other : other + 20], b""])
            copy[start : start + chance.choice([len(piece), len(piece), 0, chance.randint(1, 30)])] = piece
        yield bytes(copy)


def survives(read, data):
    try:
        return read(data)
    except InputError as error:
        assert len(str(error).splitlines()) == 1, data
        return None


@pytest.mark.parametrize("name", LABEL_FILES)
def test_label_files(name):
    data, images = LABEL_FILES[name]
    for copy in damaged_copies(data, name):
        if found := survives(lambda data: read_label_file(data, images), copy):
            assert all(label and row in range(len(images)) for row, label in found.labels.items()), copy


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(name):
    for copy in damaged_copies(CONTAINERS[name], name):
        if images := survives(lambda data: upload({name: data}), copy):
            assert images.pixels.shape[:3] == (len(images), 32, 32)
