"""What the benchmarks share: the data, the draws, and printing a table."""

import argparse
import gzip
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.studies.splits import Draw

T = TypeVar("T")

SETS = ("AR", "COIL100", "ETH80", "USPS", "EMNIST_Letters", "Fashion")
FASHION_FOLDER = Path("/usr/share/datasets/fashion-mnist")  # Debian's dataset-fashion-mnist


def parser(description: str | None, draws: int = 10) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("data", type=Path, help="a folder with " + ", ".join(f"{name}.npz" for name in SETS))
    made.add_argument("--draws", type=int, default=draws)
    made.add_argument("--seed", type=int, default=0, help="the docs report seed 0, on which nothing was tuned")
    return made


@cache
def load_set(folder: Path, name: str) -> tuple[Array, Array]:
    with np.load(folder / f"{name}.npz") as file:
        return file["images"], file["labels"].astype(int)


def draw_images(arguments: argparse.Namespace, name: str, draw: int) -> tuple[Array, Array]:
    """Ten classes at random, with at most 60 images each, shuffled."""
    images, labels = load_set(arguments.data, name)
    sample = Draw(10, draw, 1.0, 60, arguments.seed).take(labels)
    return images[sample.rows], sample.truth


def unequal_classes(truth: Array, n_classes: int) -> tuple[Array, Array]:
    """Rows whose class sizes fall from all that a class has to 6, and five labels for each class."""
    sizes = np.geomspace(np.bincount(truth).min(), 6, n_classes).round().astype(int)
    members = [np.flatnonzero(truth == label)[:size] for label, size in enumerate(sizes)]
    given = [np.where(np.arange(size) < 5, label, UNLABELLED) for label, size in enumerate(sizes)]
    return np.concatenate(members), np.concatenate(given)


def over_draws(arguments: argparse.Namespace, measure: Callable[[Array, Array, int], T]) -> Array:
    """`measure(images, truth, draw)` on all cores, as an array (sets, draws, …)."""
    jobs = (
        delayed(measure)(*draw_images(arguments, name, draw), draw) for name in SETS for draw in range(arguments.draws)
    )
    results = np.array(Parallel(n_jobs=-1)(jobs))
    return results.reshape(len(SETS), arguments.draws, *results.shape[1:])


def fashion_training_set(folder: Path) -> tuple[Array, Array]:
    def read(name: str, header: int) -> Array:
        return np.frombuffer(gzip.decompress((folder / name).read_bytes()), np.uint8, offset=header)

    return read("train-images-idx3-ubyte.gz", 16).reshape(-1, 28, 28), read("train-labels-idx1-ubyte.gz", 8).astype(int)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], decimals: int = 1) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print(
            "| " + " | ".join(f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell) for cell in row) + " |"
        )
    print(flush=True)
