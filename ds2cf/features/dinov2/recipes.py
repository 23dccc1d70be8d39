"""How each kind of features runs the model. Saved runs depend on these: add a kind rather than change one."""

from collections.abc import Mapping
from dataclasses import dataclass, field

WIDTH = 384


@dataclass(frozen=True)
class Recipe:
    grid: int  # Patches a side.
    crop: float = 1.0  # The central share of the width and of the height that is seen.
    quantised: bool = False  # 8-bit products, and the tanh form of GELU, whose error is far below theirs.
    smooth_positions: bool = False  # Shrink the position embeddings with antialiasing, which transformers does not.
    kept: Mapping[int, int] = field(default_factory=dict)  # By block, from 0: how many patches outlast its attention.


RECIPES = {
    "photos": Recipe(grid=12, crop=0.875, quantised=True, smooth_positions=True, kept={7: 96, 9: 48}),
    "pretrained": Recipe(grid=16),
}
