"""The features that the predictor P reads: X itself, X centred, or a kernel lift of X."""

from dataclasses import dataclass, replace

import numpy as np

from ds2cf.arrays import Array, row_blocks, sample_rows, unit_rows

COMPONENTS = 128
LANDMARKS = 768
# Directions weaker than this multiple of the median one are mostly noise, and are not raised to full strength.
NOISE_FLOOR = 1.5
# This share of the metric, plus 1/c² for c classes, is left unwhitened, so that groups that lie far apart stay so.
# A few classes differ along a few strong directions, which whitening would drown.
UNWHITENED = 0.02
BANDWIDTH = 0.35
_PCA_SAMPLE = 3000


@dataclass(frozen=True, eq=False)
class Lift:
    """Centre; whiten onto the sphere; compare with landmarks; decorrelate (Nyström).

    A step whose array is None is left out, so `Lift()` is the paper's plain X.
    """

    mean: Array | None = None
    whitening: Array | None = None
    landmarks: Array | None = None
    basis: Array | None = None
    kernel_mean: Array | None = None

    def coordinates(self, X: Array) -> Array:
        """Unit rows, in which images are compared."""
        if self.mean is None:
            return X
        if self.whitening is None:
            return unit_rows(X - self.mean)
        return unit_rows(X @ self.whitening - self.mean @ self.whitening)

    def features(self, coordinates: Array) -> Array:
        if self.landmarks is None:
            return coordinates
        features = np.empty((len(coordinates), len(self.landmarks)), coordinates.dtype)
        for rows in row_blocks(len(coordinates)):
            kernel = _kernel(coordinates[rows], self.landmarks)
            kernel -= self.kernel_mean
            if self.basis is None:
                features[rows] = kernel
            else:
                np.matmul(kernel, self.basis, out=features[rows])
        return features

    def folded(self, P: Array) -> tuple["Lift", Array]:
        """A smaller lift and predictor that give the same scores."""
        return (self, P) if self.basis is None else (replace(self, basis=None), self.basis.astype(np.float64) @ P)


def fit_lift(X: Array, kind: str, n_classes: int, rng: np.random.Generator) -> Lift:
    if kind == "none":
        return Lift()
    sample = X[sample_rows(len(X), _PCA_SAMPLE, rng)]
    mean = sample.mean(axis=0)
    if kind == "centred":
        return Lift(mean)
    whitening = _whitening(sample - mean, UNWHITENED + 1 / n_classes**2, rng)
    landmarks = Lift(mean, whitening).coordinates(X[sample_rows(len(X), LANDMARKS, rng)])
    kernel = _kernel(landmarks, landmarks).astype(np.float64)
    # Unit variance, so that one λ suits every set. The jitter allows duplicate images.
    spread = max(1 - kernel.mean(), 1e-3)
    basis = np.linalg.inv(np.linalg.cholesky(kernel + 1e-3 * np.eye(len(kernel)))).T / np.sqrt(spread)
    return Lift(mean, whitening, landmarks, basis.astype(X.dtype), kernel.mean(axis=0).astype(X.dtype))


def _kernel(coordinates: Array, landmarks: Array) -> Array:
    """The Gaussian kernel between unit rows."""
    kernel = coordinates @ (BANDWIDTH * landmarks.T)
    kernel -= BANDWIDTH
    return np.exp(kernel, out=kernel)


def _whitening(centred: Array, unwhitened: float, rng: np.random.Generator) -> Array:
    """The leading principal directions, each divided by its spread. Light and pose then stop drowning the rest."""
    covariance = centred.T @ centred
    width = min(len(covariance), COMPONENTS + 32)
    span = rng.standard_normal((len(covariance), width), dtype=centred.dtype)
    for _ in range(3):
        span = np.linalg.qr(covariance @ span)[0]
    variances, rotation = np.linalg.eigh(span.T @ covariance @ span)
    directions, variances = (span @ rotation)[:, -COMPONENTS:], np.maximum(variances[-COMPONENTS:], 1e-12)
    gains = 1 / (variances + NOISE_FLOOR * np.median(variances[variances >= 1e-5 * variances[-1]]))
    return directions * np.sqrt((1 - unwhitened) * gains / (gains @ variances) + unwhitened / variances.sum())
