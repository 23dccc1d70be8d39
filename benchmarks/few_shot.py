"""Transductive few-shot methods, written from their papers. Each takes unit rows and gives a score for each class."""

import numpy as np
from scipy.special import softmax

from ds2cf.arrays import UNLABELLED, Array, one_hot


def class_means(X: Array, members: Array) -> Array:
    return members.T @ X / members.sum(axis=0)[:, None]


def closeness(X: Array, centres: Array) -> Array:
    """−½‖x − centre‖², less what all classes share."""
    return X @ centres.T - (centres**2).sum(axis=1) / 2


def indicator(given: Array) -> Array:
    return one_hot(given, given.max() + 1, np.float32)


def sinkhorn(logits: Array, shares: Array, steps: int = 50) -> Array:
    """Soft labels whose classes take these shares of the rows."""
    soft, scale = softmax(logits.astype(float), axis=1) + 1e-30, np.ones(len(shares))
    for _ in range(steps):
        scale = shares * len(soft) / ((1 / (soft @ scale)) @ soft)
    soft = soft * scale
    return soft / soft.sum(axis=1, keepdims=True)


def nearest_mean(X: Array, given: Array) -> Array:
    return closeness(X, class_means(X, indicator(given)))


def soft_kmeans(X: Array, given: Array, sharpness: float, sized: bool = False) -> Array:
    """Ren et al. 2018. With `sized`, PT-MAP's Sinkhorn step (Hu et al. 2021) keeps the labels' proportions."""
    members, free = indicator(given), given == UNLABELLED
    centres, shares = class_means(X, members), members.sum(axis=0) / members.sum()
    for _ in range(30):
        logits = sharpness * closeness(X[free], centres)
        members[free] = sinkhorn(logits, shares, 20) if sized else softmax(logits, axis=1)
        centres += (0.2 if sized else 1) * (class_means(X, members) - centres)
    return members if sized else closeness(X, centres)


def alpha_tim(X: Array, given: Array, sharpness: float, order: float) -> Array:
    """α-TIM (Veilleux et al. 2021), made for classes of unequal size: cross-entropy less Tsallis mutual information.

    Adam takes a quarter of the authors' 1,000 steps, at four times their rate.
    """
    known, free = indicator(given), given == UNLABELLED
    centres = class_means(X, known)
    mean, square = np.zeros_like(centres), np.zeros_like(centres)
    on_labels, on_rest = (np.float32(1 / rows.sum()) * rows[:, None] for rows in (~free, free))
    for step in range(1, 251):
        soft = softmax(sharpness * closeness(X, centres), axis=1) + 1e-6
        marginal = (on_rest * soft).sum(axis=0)
        slope = order / (order - 1) * (marginal ** (order - 1) - soft ** (order - 1))
        on_logits = on_labels * (soft - known) + on_rest * soft * (slope - (slope * soft).sum(axis=1, keepdims=True))
        gradient = sharpness * (on_logits.T @ X - on_logits.sum(axis=0)[:, None] * centres)
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        centres -= 4e-4 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
    return closeness(X, centres)
