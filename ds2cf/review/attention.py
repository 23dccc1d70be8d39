"""Which images deserve a person's attention."""

import numpy as np
from sklearn.manifold import TSNE

from ds2cf.arrays import Array, row_blocks, sample_rows, unit_rows
from ds2cf.runs.run import Fit, Run

STRANGE = 2.0
_SUGGESTION_POOL = 2500
_MAP_SAMPLE = 1200


def suggestions(run: Run, count: int) -> list[int]:
    """The unlabelled images that best stand for those with no label near them.

    Picking by doubt alone finds oddities, and many alike. This is greedy facility location: each pick covers
    its neighbours, and no predicted class gets much more than its even share. A doubtful image counts at most
    double, since confidence from few labels is itself doubtful.
    """
    given = np.array([verdict.source == "given" for verdict in run.verdicts])
    rng = np.random.default_rng(run.settings.seed)
    pool, labelled = (np.flatnonzero(mask) for mask in (~given, given))
    pool, labelled = (rows[sample_rows(len(rows), _SUGGESTION_POOL, rng)] for rows in (pool, labelled))
    points = run.fit.coordinates
    likeness = np.maximum(points[np.append(pool, labelled)] @ points[pool].T, 0) ** 2
    covered, likeness = likeness[len(pool) :].max(axis=0, initial=0), likeness[: len(pool)]
    doubt = np.array([2 - run.verdicts[row].confidence for row in pool], np.float32)
    classes = run.fit.layers[-1].labels[pool]
    room = np.full(len(run.classes), np.ceil(1.3 * count / len(run.classes)))
    picks: list[int] = []
    for _ in range(min(count, len(pool))):
        gains = np.maximum(likeness - covered, 0) @ doubt - len(pool) * 4 * (room[classes] <= 0)
        gains[picks] = -np.inf
        picks.append(int(gains.argmax()))
        covered = np.maximum(covered, likeness[picks[-1]])
        room[classes[picks[-1]]] -= 1
    return pool[picks].tolist()


def ranked_labels(fit: Fit) -> tuple[Array, Array]:
    """The held-out rows, least likely to be rightly labelled first, and the class each was taken for."""
    if fit.held_out is None:
        return np.empty(0, int), np.empty(0, int)
    rows, scores = fit.held_out.rows, fit.held_out.scores
    order = np.argsort(fit.label_support[rows])
    return rows[order], scores.argmax(axis=1)[order]


def suspects(run: Run) -> dict[int, str]:
    """Given labels that a fit without them contradicts, worst first, each with the class that it proposes.

    A label is not questioned if the user has just set it, or has confirmed the one that the image came with.
    """
    corrections, images = run.collection.corrections, run.images
    confirmed = (
        name for name, own in zip(images.names, images.labels, strict=True) if own and corrections.get(name) == own
    )
    settled = {*run.reviewed, *confirmed}
    return {
        int(row): run.classes[taken_for]
        for row, taken_for in zip(*ranked_labels(run.fit), strict=True)
        if run.classes[taken_for] != run.verdicts[row].label and images.names[row] not in settled
    }


def strangers(run: Run) -> list[int]:
    """Images more than twice as far from their neighbours as is usual, farthest first."""
    order = np.argsort(-run.fit.strangeness)
    return order[run.fit.strangeness[order] > STRANGE].tolist()


def image_map(fit: Fit) -> Array:
    """(N, 2): t-SNE of looks and scores together. Past a sample, images are placed beside their nearest in it."""
    scores = fit.layers[-1].scores
    points = np.hstack([fit.coordinates, unit_rows(scores - scores.mean(axis=1, keepdims=True))])
    rng = np.random.default_rng(0)
    sample = sample_rows(len(points), _MAP_SAMPLE, rng)
    perplexity = min(30, max(1, (len(sample) - 1) / 3))
    steps = 1000 if len(sample) < 400 else 450  # A small set needs longer to settle, and can afford it.
    placed = TSNE(perplexity=perplexity, max_iter=steps, init="random", random_state=0).fit_transform(points[sample])
    nearest = np.concatenate([np.argmax(points[rows] @ points[sample].T, axis=1) for rows in row_blocks(len(points))])
    positions = placed[nearest] + rng.normal(scale=0.02 * placed.std(), size=(len(points), 2))
    positions[sample] = placed
    return positions.astype(np.float32)
