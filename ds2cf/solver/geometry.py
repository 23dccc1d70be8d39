"""The work that no label touches, done once and shared by every fit of the same rows."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import Array, row_norms, safe_divide, unit_rows
from ds2cf.solver.enhanced.head_start import leaky_laplacian
from ds2cf.solver.enhanced.lift import Lift, Principal, centred_lift, fit_principal, kernel_lift
from ds2cf.solver.enhanced.local_metric import local_coordinates
from ds2cf.solver.enhanced.neighbours import nearest_neighbours
from ds2cf.solver.enhanced.second_opinion import like_groups
from ds2cf.solver.predictor import Design
from ds2cf.solver.tuning import TUNING


class Geometry:
    """It is never shown a label, so none can leak through it. A fit is the same with a shared one as with its own."""

    def __init__(self, X: Array, seed: int | None) -> None:
        lengths = row_norms(X)
        # Features usually arrive at unit length, and a copy of them is most of a fit's memory.
        self.X = X if np.allclose(lengths, 1, atol=1e-4) else safe_divide(X, lengths[:, None])
        self.energy = float(np.count_nonzero(lengths))  # ‖X‖²
        self.seed = seed
        self._spaces: dict[str, Space] = {}

    @cached_property
    def principal(self) -> Principal:
        return fit_principal(self.X, np.random.default_rng(self.seed))

    @cached_property
    def projected(self) -> Array:
        return self.principal.project(self.X)

    @property
    def plain(self) -> Array:
        """Centred unit rows in the principal directions: a narrow stand-in for X."""
        return unit_rows(self.projected)

    def space(self, kind: str, n_classes: int) -> "Space":
        """Only the latest number of classes is kept for each kind of lift."""
        space = self._spaces.get(kind)
        if space is None or space.n_classes != n_classes:
            if kind == "kernel":
                space = KernelSpace(self.principal, self.projected, n_classes, self.seed)
            else:
                space = PlainSpace(self.X, kind, n_classes, self.seed)
            self._spaces[kind] = space
        return space

    def kernel_space(self, n_classes: int) -> "KernelSpace":
        space = self.space("kernel", n_classes)
        assert isinstance(space, KernelSpace)
        return space


class Space:
    """The rows as one lift sees them. Each part is made when it is first asked for."""

    lift: Lift

    def __init__(self, coordinates: Array, n_classes: int, seed: int | None) -> None:
        self.coordinates, self.n_classes, self._seed = coordinates, n_classes, seed

    @cached_property
    def design(self) -> Design:
        return Design(self.lift.features(self.coordinates), max(6000, 100 * self.n_classes))

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        return nearest_neighbours(self.coordinates, TUNING.candidates, np.random.default_rng(self._seed))

    @cached_property
    def reciprocity(self) -> float:
        """How often an image's three nearest have it among theirs. It is high where images form chains."""
        nearest = self.neighbours[0][:, :3]
        return float((nearest[nearest] == np.arange(len(nearest))[:, None, None]).any(axis=2).mean())

    @cached_property
    def laplacian(self) -> csr_array:
        return leaky_laplacian(*self.neighbours)


class PlainSpace(Space):
    def __init__(self, X: Array, kind: str, n_classes: int, seed: int | None) -> None:
        self.lift = Lift() if kind == "none" else centred_lift(X, np.random.default_rng(seed))
        super().__init__(self.lift.coordinates(X), n_classes, seed)


class KernelSpace(Space):
    def __init__(self, principal: Principal, projected: Array, n_classes: int, seed: int | None) -> None:
        super().__init__(unit_rows(projected * principal.gains(n_classes)), n_classes, seed)
        self._principal, self._projected = principal, projected

    @cached_property
    def lift(self) -> Lift:  # type: ignore[override]
        return kernel_lift(self._principal, self.n_classes, self.coordinates, np.random.default_rng(self._seed))

    @cached_property
    def local(self) -> Array:
        return local_coordinates(self._projected, self.neighbours[0])

    @cached_property
    def groups(self) -> list[Array]:
        return like_groups(_blend(self.local, self.coordinates, 0.5), self.n_classes)

    @cached_property
    def census_points(self) -> Array:
        plain = self._projected / float(self._principal.variances.sum()) ** 0.5
        return _blend(self.local, plain, TUNING.count_local_share)


def _blend(first: Array, second: Array, share: float) -> Array:
    """Rows whose cosine is `share` of that in `first`, and the rest of that in `second`."""
    both = np.hstack([first, second])
    both *= np.sqrt(np.repeat([share, 1 - share], first.shape[1]), dtype=both.dtype)
    return both
