"""What the commands say about their input, and the flags that overrule it."""

import io
import os
import subprocess
import sys
from argparse import ArgumentParser

import numpy as np
import pytest

from ds2cf.cli import main, terminal
from ds2cf.cli.inputs import add_reading_flags, describe, labelled_images
from ds2cf.errors import InputError
from ds2cf.resources import ROOT
from tests.images.files import mat, picture, pngs, tiff, write_folder

FILES = pngs(*(f"in/{folder}/{kind}_{number}.png" for folder in "xy" for kind in ("cat", "dog") for number in (1, 2)))
FILES["a.csv"] = (
    b"path,keeper,animal\nx/cat_1.png,Ann,cat\nx/cat_2.png,Bob,Cat\nx/dog_1.png,Ann,-1\nx/dog_2.png,Ann,dog"
)
FILES["twins.csv"] = b"cat_1.png,a\ndog_1.png,b"
FILES["a.mat"] = mat(fea=np.asarray(picture(size=(12, 96), mode="L")).reshape(4, -1), a=[1, 1, 2, 2], b=[3, 4, 3, 4])


@pytest.fixture
def read(tmp_path, monkeypatch, capsys):
    """The images that a command would get, and what it would say."""
    monkeypatch.chdir(write_folder(tmp_path, FILES))
    parser = ArgumentParser()
    parser.add_argument("path")
    add_reading_flags(parser)

    def call(line):
        images, notes = labelled_images(parser.parse_args(line.split()))
        describe(images, notes)
        return images, capsys.readouterr().err.splitlines()

    return call


@pytest.mark.parametrize(
    ("line", "classes"),
    [
        ("in", "x y"),
        ("in --labels-from name", "cat dog"),
        ("in --labels-from none", ""),
        ("in --no-label y", "x"),
        ("in --labels a.csv --label-column animal --no-folder-labels", "cat dog"),
        ("in --labels a.csv --label-column 3 --folder-labels", "cat dog x y"),
        ("in --labels a.csv --label-column keeper --file-column 1 --no-folder-labels", "Ann Bob"),
        ("in --labels a.csv --label-column animal --keep-spellings --no-label= --no-folder-labels", "-1 Cat cat dog"),
        ("a.mat --label-array b --image-shape 12x24 --transpose --scale 0:100", "3 4"),
    ],
)
def test_flags_overrule_guesses(read, line, classes):
    assert sorted(read(line)[0].classes) == classes.split()


def test_each_guess_is_a_line_that_names_its_flag(read):
    assert read("in --labels a.csv --label-column animal")[1] == [
        "Read 8 images.",
        "The label file labels 3 images.",
        'Files were taken from "path". [--file-column]',
        'Labels were taken from "animal". [--label-column]',
        '"-1" was read as no label, in 1 of 4 rows. [--no-label]',
        'Rarer spellings were read as the commonest: "Cat" as "cat". [--keep-spellings]',
        'Not read as a class, since the label file names the classes: "x", "y". [--[no-]folder-labels]',
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in --labels a.csv", '"keeper", "animal". Choose with --label-column'),
        ("in --label-column animal", "needs --labels"),
        ("in --labels twins.csv", "labels no image. Line 1: .cat_1.png. matches 2 images"),
        ("in --sheet a", "needs --labels"),
        ("in --labels-from above", "level of folders"),
        ("in --bands 1,2", "4,3,2"),
        ("a.mat --image-shape wide", "112x92"),
        ("in --labels a.csv --encoding klingon", "no text encoding"),
    ],
)
def test_a_refusal_names_the_way_on(read, line, cause):
    with pytest.raises(InputError, match=cause):
        read(line)


def test_classes_in_file_names_are_offered_where_there_are_no_others(read, capsys):
    assert main(["cluster", "in/x"]) == 2
    assert "(cat, dog): try --labels-from name" in capsys.readouterr().err


def test_new_deep_images_get_the_scale_of_the_saved_run(tmp_path, monkeypatch, capsys):
    def image(seed, peak):
        return tiff(np.float32(np.asarray(picture(seed, (16, 16))) / 2550 + 0.9) * peak, photometric="rgb")

    files = {
        f"old/{name}/{seed}.tif": image(seed, peak) for name, peak in (("dim", 8), ("bright", 40)) for seed in range(6)
    }
    monkeypatch.chdir(write_folder(tmp_path, files | {f"new/{seed}.tif": image(seed, 8) for seed in (7, 8)}))
    assert main(["cluster", "old", "--save", "run", "--out", "old.csv", "--features", "patches"]) == 0
    [scale] = [line.partition(";")[2] for line in capsys.readouterr().err.splitlines() if "--scale" in line][:1]
    assert main(["predict", "run", "new"]) == 0
    assert f"from 7.2 to 8;{scale}" in capsys.readouterr().err


def test_help_and_messages_survive_a_legacy_encoding():
    program = "from ds2cf.cli import main; main(['cluster', 'żółw²']); main(['--help'])"
    environment = os.environ | {"PYTHONIOENCODING": "cp932", "PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program.encode("unicode_escape")], cwd=ROOT, env=environment, capture_output=True
    )
    assert done.returncode == 0 and b"DS2CF-Net" in done.stdout and b"w2 does not exist" in done.stderr


def test_progress_shows_the_time_left_at_the_pace_since_the_first_call(monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Screen())
    clock = iter([100, 110])
    monkeypatch.setattr(terminal, "monotonic", lambda: next(clock))
    show = terminal.counter("Reading")
    show(500, 1000)
    show(600, 1000)
    assert screen.getvalue().split("\r")[-1] == "Reading: 600 of 1,000 |############        | 00:40 left"
    terminal.say("a\x1b[2Jb")
    assert screen.getvalue().endswith("\ra\ufffd[2Jb\n")
