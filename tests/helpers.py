"""Small data with a known answer."""

import io
import zipfile

import numpy as np
from PIL import Image

from ds2cf.arrays import unit_rows
from ds2cf.features.sets import set_features
from ds2cf.images import load_sample
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import start_run
from ds2cf.runs.settings import RunSettings
from ds2cf.scoring.splits import hide_labels

AWKWARD_NAMES = ("**a**", "<b>x</b>", "=1+1")


def planted(sizes=(20, 20, 20), width=30, noise=0.4, share=0.2, seed=0):
    """Unit rows round one centre for each class, shuffled: X, the truth and the given labels."""
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = (rng.random((len(sizes), width)) ** 3)[truth] + noise * rng.random((len(truth), width))
    return unit_rows(X), truth, hide_labels(truth, share, seed)


def sample_subset(key, classes, each, skip=0):
    images = load_sample(key)
    rows = [[row for row, label in enumerate(images.labels) if label == name][skip : skip + each] for name in classes]
    return images.subset(np.concatenate(rows))


def clothes(each=20, skip=0):
    """Three kinds that are easy to tell apart."""
    return sample_subset("fashion", ("bag", "trainer", "trousers"), each, skip)


def run_of(images, **settings):
    settings = RunSettings(**settings)
    return start_run(Collection(images), set_features(images, settings.features), settings)


def png(pixels):
    data = io.BytesIO()
    Image.fromarray(pixels).save(data, "PNG")
    return data.getvalue()


def write_folder(folder, images, place=lambda row, label: label):
    """`place` gives each image's subfolder. Returns the true label of each file."""
    truth = {}
    for row, label in enumerate(images.labels):
        path = folder / place(row, label) / f"{row:03}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(png(images.pixels[row]))
        truth[path.relative_to(folder).as_posix()] = label
    return truth


def zip_contents(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
