"""Photographs for tests, cut from the two that scikit-learn ships."""

import numpy as np
from PIL import Image
from sklearn.datasets import load_sample_image

from ds2cf.images import load_sample

# Each class's photograph, and the centre that its cuts lie round.
_SUBJECTS = {"pagoda": ("china.jpg", 180, 190), "flower": ("flower.jpg", 320, 230), "trees": ("china.jpg", 520, 350)}


def snapshots(each):
    """(class, picture) pairs, each cut, turned and sized at random."""
    rng = np.random.default_rng(0)
    for name, (file, x, y) in _SUBJECTS.items():
        photograph = Image.fromarray(load_sample_image(file))
        for _ in range(each):
            (left, top), (width, height) = rng.integers(-30, 30, 2), rng.integers(70, 90, 2)
            turned = photograph.rotate(rng.uniform(-25, 25), Image.Resampling.BICUBIC, center=(x, y))
            yield name, turned.crop((x + left - width, y + top - height, x + left + width, y + top + height))


def write_snapshots(folder, each=8, labelled=3):
    """Returns the true label of each file."""
    truth = {}
    for row, (label, picture) in enumerate(snapshots(each)):
        name = f"{label if row % each < labelled else '_unlabeled'}/{row:03}.jpg"
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        picture.save(folder / name)
        truth[name] = label
    return truth


def reference_pictures():
    """Wide and in colour; small and in colour; tiny and grey."""
    wide = Image.fromarray(load_sample_image("china.jpg")).reduce(2)
    return [wide, *(Image.fromarray(load_sample(key).pixels[0]) for key in ("objects", "fashion"))]
