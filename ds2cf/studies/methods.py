"""Our two presets and the rivals, fitted by name."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ds2cf.arrays import Array
from ds2cf.baselines import BASELINES
from ds2cf.baselines.interface import DEFAULT_DEPTH, check_weights
from ds2cf.baselines.interface import Layer as BaselineLayer
from ds2cf.errors import InputError
from ds2cf.solver.estimator import DS2CFNet
from ds2cf.solver.results import Layer
from ds2cf.solver.settings import PRESETS

PRESET_OF = {"ds2cf": "enhanced", "ds2cf-paper": "paper"}
WEIGHTS = ("alpha", "beta", "gamma")

TITLES = {"ds2cf": "DS²CF-Net (enhanced)", "ds2cf-paper": "DS²CF-Net (paper)"} | {
    name: baseline.title + " (from its abstract)" * baseline.from_abstract for name, baseline in BASELINES.items()
}
METHODS = tuple(TITLES)
DEEP_METHODS = tuple(name for name in METHODS if name in PRESET_OF or BASELINES[name].deep)


@dataclass(frozen=True)
class Setting:
    """A method and what a study changes in it. None leaves the method's default."""

    method: str
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    error_correction: bool | None = None
    # Fit this many layers and score each one, not only the last.
    sweep_layers: int | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r}. Choose from {', '.join(METHODS)}.")
        check_weights(TITLES[self.method], self.weights, default_weights(self.method))
        if self.sweep_layers is not None and self.method not in DEEP_METHODS:
            raise InputError(f"{TITLES[self.method]} has only one layer.")
        if self.sweep_layers is not None and self.sweep_layers < 1:
            raise InputError(f"There must be at least 1 layer, not {self.sweep_layers}.")

    @property
    def weights(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in WEIGHTS if getattr(self, name) is not None}


@dataclass(frozen=True)
class Job:
    """All that a worker is sent. It holds no hidden label."""

    setting: Setting
    features: Array
    given: Array
    seed: int


@dataclass(frozen=True)
class Answer:
    labels_by_depth: dict[int, Array]
    seconds: float


def default_weights(method: str) -> Mapping[str, float]:
    if method in PRESET_OF:
        return {name: getattr(PRESETS[PRESET_OF[method]], name) for name in WEIGHTS}
    return BASELINES[method].weights


def fit(job: Job) -> Answer:
    started = time.perf_counter()
    layers = _fit_layers(job)
    depths = range(1 if job.setting.sweep_layers else len(layers), len(layers) + 1)
    return Answer({depth: layers[depth - 1].labels for depth in depths}, time.perf_counter() - started)


def _fit_layers(job: Job) -> Sequence[Layer | BaselineLayer]:
    setting = job.setting
    if setting.method in PRESET_OF:
        return _our_model(setting, job.seed).fit(job.features, job.given).layers_
    depth = setting.sweep_layers or DEFAULT_DEPTH
    return BASELINES[setting.method].fit(job.features, job.given, job.seed, depth, **setting.weights)


def _our_model(setting: Setting, seed: int) -> DS2CFNet:
    model = DS2CFNet(preset=PRESET_OF[setting.method], random_state=seed).set_params(**setting.weights)
    if setting.sweep_layers is not None:
        model.set_params(n_layers=setting.sweep_layers)
    if setting.error_correction is not None:
        model.set_params(options={"error_correction": setting.error_correction})
    return model
