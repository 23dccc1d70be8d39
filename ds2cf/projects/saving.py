"""The run file: a zip of `run.json` and NumPy arrays, with no pickle. docs/formats.md describes it."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import Array
from ds2cf.errors import InputError
from ds2cf.images import ImageSet, Layout, Skipped
from ds2cf.runs.collection import Collection
from ds2cf.runs.confidence import HeldOut
from ds2cf.runs.run import Fit, Run
from ds2cf.runs.settings import RunSettings
from ds2cf.solver.lift import Lift
from ds2cf.solver.results import Layer, Readout

FORMAT = "ds2cf-run"
VERSION = 1
SUFFIX = ".ds2cf"
MAX_UNPACKED_BYTES = 8 * 10**9

_FIT_ARRAYS = ("predictor_labels", "kmeans_labels", "coordinates", "strangeness", "label_support")
_LAYER_ARRAYS = ("labels", "embedding", "scores", "bases", "feature_graph", "given", "groups")
_SPARSE_PARTS = ("data", "indices", "indptr")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError, AttributeError)


def save_run(run: Run) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", json.dumps(_manifest(run), ensure_ascii=False, indent=1))
        for name, array in _arrays(run).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return data.getvalue()


def open_run(file: IO[bytes]) -> Run:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"The run file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB.")
            manifest = json.loads(archive.read("run.json"))
            _check_version(manifest)
            names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
            arrays = {name: np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False) for name in names}
        run = _run(manifest, arrays)
        _check_consistent(run)
    except InputError:
        raise
    except (*_DAMAGE, LookupError, TypeError, ValueError) as error:
        raise InputError("This is not a saved run, or it is damaged.") from error
    return run


def _check_version(manifest: dict[str, Any]) -> None:
    if manifest["format"] != FORMAT:
        raise ValueError("another format")
    if manifest["version"] > VERSION:
        raise InputError(f"The run was saved in format {manifest['version']} by a newer release. Upgrade to open it.")


def _manifest(run: Run) -> dict[str, Any]:
    images, collection, fit = run.images, run.collection, run.fit
    return {
        "format": FORMAT,
        "version": VERSION,
        # Every solver setting is written out, so that a later change to a preset does not rewrite this run.
        "settings": asdict(run.settings) | {"changes": asdict(run.settings.solver())},
        "images": {name: getattr(images, name) for name in ("title", "names", "labels", "digests", "skipped", "notes")}
        | {"layout": asdict(images.layout)},
        "corrections": dict(collection.corrections),
        "starters": dict(collection.starters),
        "groups": collection.groups,
        "classes": run.classes,
        "reviewed": sorted(run.reviewed),
        "temperature": fit.temperature,
        "readout": {"gap": fit.readout.gap, "rule": fit.readout.rule},
        "layers": [{"stop_reason": layer.stop_reason, "fused": layer.fused} for layer in fit.layers],
    }


def _arrays(run: Run) -> dict[str, Array]:
    images, fit = run.images, run.fit
    arrays = {
        "images/pixels": images.pixels,
        "images/previews": np.frombuffer(b"".join(images.previews), np.uint8),
        "images/preview_ends": np.cumsum([len(preview) for preview in images.previews]),
        **_named("fit", fit, _FIT_ARRAYS),
        **_named("readout", fit.readout, ("P", "intercept", "mapping")),
        **_named("lift", fit.readout.lift, tuple(field.name for field in fields(Lift))),
    }
    if fit.held_out:
        arrays |= _named("held_out", fit.held_out, ("rows", "labels", "scores"))
    for number, layer in enumerate(fit.layers, start=1):
        arrays |= _named(f"layer{number}", layer, _LAYER_ARRAYS)
        arrays |= _named(f"layer{number}/data_graph", layer.sparse_data_graph, _SPARSE_PARTS)
        arrays |= {f"layer{number}/history/{key}": values for key, values in layer.history.items()}
    return arrays


def _named(folder: str, record: object, names: tuple[str, ...]) -> dict[str, Array]:
    return {f"{folder}/{name}": getattr(record, name) for name in names if getattr(record, name) is not None}


def _run(manifest: dict[str, Any], arrays: dict[str, Array]) -> Run:
    def folder(path: str) -> dict[str, Any]:
        return {name.rpartition("/")[2]: array for name, array in arrays.items() if name.rpartition("/")[0] == path}

    images = _images(manifest["images"], **folder("images"))
    layers = []
    for number, facts in enumerate(manifest["layers"], start=1):
        parts = folder(f"layer{number}/data_graph")
        graph = csr_array(tuple(parts[name] for name in _SPARSE_PARTS), shape=(len(images), len(images)))
        graph.check_format()
        history = folder(f"layer{number}/history")
        layers.append(Layer(**facts, **folder(f"layer{number}"), history=history, sparse_data_graph=graph))
    fit = Fit(
        layers=tuple(layers),
        readout=Readout(Lift(**folder("lift")), **folder("readout"), **manifest["readout"]),
        temperature=float(manifest["temperature"]),
        held_out=HeldOut(**folder("held_out")) if folder("held_out") else None,
        **folder("fit"),
    )
    collection = Collection(images, manifest["corrections"], manifest["starters"], manifest["groups"])
    settings = RunSettings(**manifest["settings"])
    return Run(collection, settings, tuple(manifest["classes"]), fit, tuple(manifest["reviewed"]))


def _images(facts: dict[str, Any], pixels: Array, previews: Array, preview_ends: Array) -> ImageSet:
    columns: dict[str, Any] = {name: tuple(facts[name]) for name in ("names", "labels", "digests", "notes")}
    return ImageSet(
        title=facts["title"],
        pixels=pixels,
        previews=tuple(part.tobytes() for part in np.split(previews, preview_ends[:-1])),
        skipped=tuple(Skipped(*entry) for entry in facts["skipped"]),
        layout=Layout(**facts["layout"]),
        **columns,
    )


def _check_consistent(run: Run) -> None:
    """Checksums catch a damaged file; this catches one whose parts do not belong together."""
    by_image = [getattr(run.fit, name) for name in _FIT_ARRAYS]
    by_image += [getattr(layer, name) for layer in run.fit.layers for name in _LAYER_ARRAYS if name != "feature_graph"]
    widths = {run.fit.readout.P.shape[1], *(layer.scores.shape[1] for layer in run.fit.layers)}
    if {len(array) for array in by_image} != {len(run.verdicts)} or widths != {len(run.classes)}:
        raise ValueError("sizes differ")
