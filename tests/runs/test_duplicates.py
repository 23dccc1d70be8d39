import io

import numpy as np
import pytest
from PIL import Image, ImageDraw

from ds2cf.images import load_sample, load_uploads
from ds2cf.runs.duplicates import duplicate_groups


def scene(seed):
    rng, picture = np.random.default_rng(seed), Image.new("RGB", (400, 300), "grey")
    for x, y, size, *colour in rng.integers(0, (360, 260, 90, 256, 256, 256), (60, 6)).tolist():
        ImageDraw.Draw(picture).ellipse((x, y, x + size, y + size), tuple(colour))
    return picture


def page(seed):
    rng, picture = np.random.default_rng(seed), Image.new("L", (600, 800), "white")
    for top in range(40, 760, 16):
        ImageDraw.Draw(picture).text((40, top), "".join(rng.choice(list("aeghnosu"), 90)), 0)
    return picture


def groups_of(*saved):
    uploads = []
    for number, (picture, kind, quality) in enumerate(saved):
        picture.save(data := io.BytesIO(), kind, quality=quality)
        uploads.append((f"{number}.{kind.lower()}", io.BytesIO(data.getvalue())))
    return duplicate_groups(load_uploads(uploads)).tolist()


def test_copies_are_found_however_they_were_saved():
    first, second = scene(0), scene(1)
    copies = [(first, "PNG", 0), (first, "JPEG", 35), (first.resize((160, 120)), "JPEG", 70), (first, "WEBP", 50)]
    assert groups_of((second, "PNG", 0), *copies, (second, "PNG", 0)) == [0, 1, 1, 1, 1, 0]


def test_similar_pictures_are_not_copies():
    marked = scene(0)
    ImageDraw.Draw(marked).rectangle((100, 100, 125, 125), "black")
    pictures = [scene(0), marked, scene(0).convert("L"), scene(0).crop((12, 0, 400, 300)), page(0), page(1)]
    assert groups_of(*((picture, "PNG", 0) for picture in pictures)) == list(range(6))


@pytest.mark.parametrize("key", ["digits", "faces"])
def test_a_sample_has_no_copies_but_those_added(key):
    images = load_sample(key)
    rows = [*range(len(images)), 3, 3, 7]
    assert duplicate_groups(images.subset(rows)).tolist() == rows
