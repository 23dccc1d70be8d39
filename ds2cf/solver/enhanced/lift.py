"""The features that the predictor P reads: X itself, X centred, or a kernel lift of X."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ds2cf.arrays import Array, row_blocks, sample_rows, unit_rows
from ds2cf.solver.enhanced.neighbours import nearest_neighbours
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import on_every_core, one_thread

_PCA_SAMPLE = 3000
_PROBE_SAMPLE = 600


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
    bandwidth: float = 0.35  # That of the saved runs that name none.

    def coordinates(self, X: Array) -> Array:
        """Unit rows, in which images are compared."""
        if self.mean is None:
            return X
        if self.whitening is None:
            return unit_rows(X - self.mean)
        return unit_rows(X @ self.whitening - self.mean @ self.whitening)

    def features(self, coordinates: Array) -> Array:
        landmarks = self.landmarks
        if landmarks is None:
            return coordinates
        features = np.empty((len(coordinates), len(landmarks)), coordinates.dtype)

        def fill(rows: slice) -> None:
            kernel = _kernel(coordinates[rows], landmarks, self.bandwidth)
            kernel -= self.kernel_mean
            if self.basis is None:
                features[rows] = kernel
            else:
                # The basis is upper triangular.
                for columns in row_blocks(len(self.basis), 128):
                    used = slice(columns.stop)
                    np.matmul(kernel[:, used], self.basis[used, columns], out=features[rows, columns])

        on_every_core(fill, row_blocks(len(coordinates)))
        return features

    def folded(self, P: Array) -> tuple["Lift", Array]:
        """A smaller lift and predictor that give the same scores."""
        return (self, P) if self.basis is None else (replace(self, basis=None), self.basis.astype(np.float64) @ P)


@dataclass(frozen=True, eq=False)
class Principal:
    """The leading principal directions, weakest first. Those below `floor` times the median are hardly whitened."""

    mean: Array
    directions: Array
    variances: Array
    floor: float

    def project(self, X: Array) -> Array:
        return X @ self.directions - self.mean @ self.directions

    def gains(self, n_classes: int) -> Array:
        """What whitening multiplies each direction by. Light and pose then stop drowning the rest."""
        variances, plain = self.variances, TUNING.unwhitened + 1 / n_classes**2
        gains = 1 / (variances + self.floor * np.median(variances[variances >= 1e-5 * variances[-1]]))
        return np.sqrt((1 - plain) * gains / (gains @ variances) + plain / variances.sum())


def fit_principal(X: Array, rng: np.random.Generator) -> Principal:
    sample = X[sample_rows(len(X), _PCA_SAMPLE, rng)]
    mean = sample.mean(axis=0)
    sample -= mean
    width, seed = min(TUNING.components, *sample.shape), int(rng.integers(2**31))
    with one_thread():
        _, values, directions = randomized_svd(
            sample, width, n_oversamples=32, n_iter=3, power_iteration_normalizer="LU", random_state=seed
        )
    variances = np.maximum(values[::-1] ** 2, 1e-12) / len(sample)
    principal = Principal(mean, directions[::-1].T.copy(), variances, TUNING.least_floor)
    return with_floor(principal, sample[sample_rows(len(sample), _PROBE_SAMPLE, rng)] @ principal.directions, rng)


def with_floor(principal: Principal, projected: Array, rng: np.random.Generator) -> Principal:
    """Whiten only as far as the strongest directions are a nuisance: as far as near neighbours differ along them.

    Among faces they are light and pose. In a pretrained model's features they are mostly the classes themselves.
    """
    neighbours, _ = nearest_neighbours(unit_rows(projected * principal.gains(10)), TUNING.local_neighbours, rng)
    spread = np.sum((projected[:, None] - projected[neighbours]) ** 2, axis=(0, 1)) + 1e-12
    floor = TUNING.least_floor * (TUNING.nuisance_share * spread.sum() / spread[-5:].sum()) ** 2
    return replace(principal, floor=float(np.clip(floor, TUNING.least_floor, TUNING.most_floor)))


def kernel_lift(principal: Principal, n_classes: int, coordinates: Array, rng: np.random.Generator) -> Lift:
    """`coordinates` are the whitened rows from which landmarks are drawn."""
    landmarks = coordinates[sample_rows(len(coordinates), TUNING.landmarks, rng)]
    kernel = _kernel(landmarks, landmarks, TUNING.bandwidth).astype(np.float64)
    # Unit variance, so that one λ suits every set. The jitter allows duplicate images.
    spread = max(1 - kernel.mean(), 1e-3)
    with one_thread():
        basis = np.linalg.inv(np.linalg.cholesky(kernel + 1e-3 * np.eye(len(kernel)))).T / np.sqrt(spread)
    basis, kernel_mean = (part.astype(coordinates.dtype) for part in (basis, kernel.mean(axis=0)))
    whitening = principal.directions * principal.gains(n_classes)
    return Lift(principal.mean, whitening, landmarks, basis, kernel_mean, TUNING.bandwidth)


def centred_lift(X: Array, rng: np.random.Generator) -> Lift:
    return Lift(X[sample_rows(len(X), _PCA_SAMPLE, rng)].mean(axis=0))


def _kernel(coordinates: Array, landmarks: Array, bandwidth: float) -> Array:
    """The Gaussian kernel between unit rows."""
    kernel = coordinates @ (bandwidth * landmarks.T)
    kernel -= bandwidth
    return np.exp(kernel, out=kernel)
