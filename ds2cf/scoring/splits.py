"""Which labels a fit may see."""

import numpy as np

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.errors import InputError


def hide_labels(truth: Array, share: float, seed: int) -> Array:
    """Keep `share` of each class's labels, and at least one; the rest become UNLABELLED.

    For one seed, a larger share keeps every label that a smaller one does.
    """
    if not 0 <= share <= 1:
        raise InputError(f"The label share must be between 0 and 1, not {share:g}.")
    rng = np.random.default_rng(seed)
    given = np.full(len(truth), UNLABELLED)
    for label in np.unique(truth[truth != UNLABELLED]):
        members = rng.permutation(np.flatnonzero(truth == label))
        given[members[: max(1, int(share * len(members) + 0.5))]] = label
    return given


def label_folds(given: Array, n_folds: int, seed: int, copies: Array | None = None) -> list[Array]:
    """The labelled rows that each fold of a cross-validation holds out.

    Rows with one value in `copies` are held out together, or a picture would be tested on its own label. No fold takes
    all of a class's labels, so there are no folds when each class has one.
    """
    rng, labelled = np.random.default_rng(seed), np.flatnonzero(given != UNLABELLED)
    _, first, picture = np.unique(labelled if copies is None else copies[labelled], True, True)
    labels = given[labelled]
    classes = [np.flatnonzero(labels[first] == label) for label in np.unique(labels)]
    dealt = np.array([one for members in classes if len(members) > 1 for one in rng.permutation(members)], dtype=int)
    folds = []
    for fold in range(min(n_folds, len(dealt))):
        held = np.isin(picture, dealt[fold::n_folds])
        # Only copies with conflicting labels can empty a class.
        held &= ~np.isin(picture, picture[~np.isin(labels, labels[~held])])
        folds.append(labelled[held])
    return [rows for rows in folds if len(rows)]
