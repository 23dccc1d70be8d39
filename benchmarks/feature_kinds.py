"""Hidden-label accuracy of `auto`, and of each kind that it picks from, on the photo sets and the grey sets.

python -m benchmarks.feature_kinds DATA
"""

from argparse import Namespace

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import SETS, draw_images, parser, print_table
from ds2cf import DS2CFNet
from ds2cf.arrays import UNLABELLED, Array, group_rows
from ds2cf.features.choice import choose_kind
from ds2cf.features.pixels import resized
from ds2cf.features.sets import set_features
from ds2cf.images import ImageSet, load_path
from ds2cf.scoring.splits import hide_labels

LABELS = {"1 label a class": 1, "3 labels": 3, "10%": 0.1}


def grey_set(arguments: Namespace, name: str) -> ImageSet:
    images, truth = draw_images(arguments, name, 0)
    pixels = np.rint(255 * resized(images)).astype(np.uint8)
    return ImageSet(name, tuple(map(str, range(len(truth)))), pixels, (b"",) * len(truth), tuple(map(str, truth)))


def given_labels(truth: Array, amount: float, seed: int) -> Array:
    if amount < 1:
        return hide_labels(truth, amount, seed)
    rng, given = np.random.default_rng(seed), np.full(len(truth), UNLABELLED)
    for label, rows in group_rows(truth).items():
        given[rng.permutation(rows)[: int(amount)]] = label
    return given


def accuracies(images: ImageSet, kinds: tuple[str, ...], arguments: Namespace) -> Array:
    """(auto and then each kind, amounts of labels), in percent."""
    features, truth = {kind: set_features(images, kind) for kind in kinds}, images.codes()

    def one_draw(given: Array) -> list[float]:
        hidden = given == UNLABELLED
        found = {kind: np.mean((DS2CFNet().fit(X, given).labels_ == truth)[hidden]) for kind, X in features.items()}
        return [found[choose_kind(images, given, lambda rows, kind: features[kind][rows]).kind], *found.values()]

    seeds = range(1000 * arguments.seed, 1000 * arguments.seed + arguments.draws)
    jobs = (delayed(one_draw)(given_labels(truth, amount, seed)) for amount in LABELS.values() for seed in seeds)
    return 100 * np.reshape(Parallel(-1, prefer="threads")(jobs), (len(LABELS), arguments.draws, -1)).mean(axis=1).T


def show(results: dict[str, Array], kinds: tuple[str, ...]) -> None:
    results["Mean"] = np.mean(list(results.values()), axis=0)
    gaps = {name: found[0] - found[1:3].max(axis=0) for name, found in results.items()}
    gaps["Mean"] = np.mean([gap for name, gap in gaps.items() if name != "Mean"], axis=0)
    rows = (
        [name, *(" / ".join(f"{value:.1f}" for value in cell) for cell in (*found, gaps[name]))]
        for name, found in results.items()
    )
    print_table([" / ".join(LABELS), "`auto`", *(f"`{kind}`" for kind in kinds), "`auto` less the better"], rows)


def main() -> None:
    arguments, kinds = parser(__doc__).parse_args(), ("patches", "photos", "pretrained")
    folders = sorted(path for path in (arguments.data / "photos").iterdir() if path.is_dir())
    show({folder.name: accuracies(load_path(folder), kinds, arguments) for folder in folders}, kinds)
    show({name: accuracies(grey_set(arguments, name), kinds[:2], arguments) for name in SETS}, kinds[:2])


if __name__ == "__main__":
    main()
