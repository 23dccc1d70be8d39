"""Reading the images and labels that a command is given, and saying what was found."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ds2cf.cli.terminal import counter, say
from ds2cf.images import ImageSet, load_path, read_label_file
from ds2cf.images.names import mention, one_line

PATH_HELP = "a folder, a zip or an .npz"


def add_reading_flags(parser: ArgumentParser, labels: bool = True) -> None:
    if labels:
        parser.add_argument("--labels", type=Path, metavar="FILE", help="a CSV or TSV of file and label")


def new_images(arguments: Namespace, like: ImageSet) -> ImageSet:
    """Images for a saved run to label."""
    return load_path(arguments.path, counter("Reading"))


def labelled_images(arguments: Namespace) -> tuple[ImageSet, list[str]]:
    label_file = arguments.labels.read_bytes() if arguments.labels else None
    images = load_path(arguments.path, counter("Reading"))
    notes = [images.layout.describe()]
    if label_file is not None:
        found = read_label_file(label_file, images)
        images = found.apply_to(images)
        notes += [f"The label file labels {len(found.labels):,} images.", *found.problems]
    if vars(arguments).get("groups") and images.classes:
        notes.append("With --groups, the images' own labels are not used.")
    return images, notes


def describe(images: ImageSet, notes: Sequence[str]) -> None:
    """Said once the work has succeeded, so that a refusal is one line."""
    say(f"Read {len(images):,} images.")
    for note in (*notes, *images.notes):
        say(note)
    for name, reason in images.skipped:
        say(f"Skipped {one_line(name)}: {reason}")
    for rows in images.duplicates():
        say(f"Exact duplicates: {mention(images.names[row] for row in rows)}")
