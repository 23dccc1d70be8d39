"""The fits behind the paper's figures. Those of the sample sets are shared by all visitors."""

from collections.abc import Mapping
from functools import cache, lru_cache
from threading import Thread
from typing import Any

from ds2cf.images import load_sample
from ds2cf.solver.settings import PRESETS
from ds2cf.teaching.demos import CONVERGENCE_SCENES, SCENES, Demo, Scene, run_demo
from ds2cf.ui.parts import need_desk
from ds2cf.ui.settings_form import WEIGHTS
from ds2cf.ui.workspace import workspace


def default_changes(scene: Scene, figure: str) -> dict[str, Any]:
    """The settings that a figure opens with."""
    return {
        "n_layers": 3 if figure == "6" else 4,
        "stop_on": "absolute",
        "init": "random" if figure == "6" else "classes",
        "soft_labels": "softmax",
        "fine_tuning": True,
        **{name: getattr(PRESETS[scene.preset], name) for name in WEIGHTS},
    }


def fitted_demo(scene: Scene, share: float, seed: int, changes: Mapping[str, Any]) -> Demo:
    if scene.sample:
        return _sample_demo(scene, share, seed, tuple(changes.items()))
    inputs = scene, need_desk().images, share, seed, changes
    return workspace().memo.get("demo", inputs, lambda: run_demo(*inputs))


@cache
def fit_ahead() -> Thread:
    """Once a server: while a class looks at its first figure, the others are fitted."""

    def fit() -> None:
        for figure, scenes in (("4", SCENES), ("6", CONVERGENCE_SCENES)):
            for scene in scenes.values():
                if scene.sample:
                    fitted_demo(scene, scene.label_percent / 100, 0, default_changes(scene, figure))

    thread = Thread(target=fit)
    thread.start()
    return thread


@lru_cache(maxsize=16)
def _sample_demo(scene: Scene, share: float, seed: int, changes: tuple[tuple[str, Any], ...]) -> Demo:
    """A class that opens one link costs one fit. This holds no one's own images."""
    return run_demo(scene, load_sample(scene.sample or ""), share, seed, dict(changes))
