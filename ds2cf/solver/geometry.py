"""The work that no label touches, done once and shared by every fit of the same rows."""

from functools import cached_property

import numpy as np

from ds2cf.arrays import Array, row_norms, safe_divide
from ds2cf.solver.enhanced.lift import Lift, fit_lift
from ds2cf.solver.enhanced.neighbours import nearest_neighbours
from ds2cf.solver.enhanced.propagation import CANDIDATES


class Space:
    """The rows as one lift sees them."""

    def __init__(self, X: Array, lift: Lift, seed: int | None) -> None:
        self.lift, self._seed = lift, seed
        self.coordinates = lift.coordinates(X)

    @cached_property
    def features(self) -> Array:
        return self.lift.features(self.coordinates)

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        return nearest_neighbours(self.coordinates, CANDIDATES, np.random.default_rng(self._seed))


class Geometry:
    """It is never shown a label, so none can leak through it. A fit is the same with a shared one as with its own."""

    def __init__(self, X: Array, seed: int | None) -> None:
        lengths = row_norms(X)
        # Features usually arrive at unit length, and a copy of them is most of a fit's memory.
        self.X = X if np.allclose(lengths, 1, atol=1e-4) else safe_divide(X, lengths[:, None])
        self.energy = float(np.count_nonzero(lengths))  # ‖X‖²
        self.seed = seed
        self._spaces: dict[str, tuple[int, Space]] = {}

    def space(self, kind: str, n_classes: int) -> Space:
        """Only the latest number of classes is kept for each kind of lift."""
        kept = self._spaces.get(kind)
        if kept is None or kept[0] != n_classes:
            lift = fit_lift(self.X, kind, n_classes, np.random.default_rng(self.seed))
            kept = self._spaces[kind] = n_classes, Space(self.X, lift, self.seed)
        return kept[1]
