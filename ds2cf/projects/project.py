"""A set of images with all that its user has made of it. Every change is on disk when its method returns."""

import secrets
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ds2cf.arrays import Array
from ds2cf.errors import InputError
from ds2cf.features.progress import Report, silent
from ds2cf.images import ImageSet
from ds2cf.images.names import clean_text
from ds2cf.projects.jobs import Job
from ds2cf.projects.journal import Action, Journal, State
from ds2cf.projects.memo import Memo
from ds2cf.projects.records import Json, pack, unpack
from ds2cf.projects.renaming import Renames, names_now
from ds2cf.projects.room import Room, reporting_disk_faults
from ds2cf.projects.shelf import Shelf
from ds2cf.projects.stored_images import Progress, Stamps, StoredImages, load_images, store_images
from ds2cf.projects.stored_runs import Fitted, load_run, store_run
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import fit_run, with_estimate
from ds2cf.runs.preparing import prepare
from ds2cf.runs.run import Run
from ds2cf.runs.settings import AUTO, RunSettings
from ds2cf.solver.geometry import Geometry

DATABASE = "project.sqlite"
SHELF = "files"
DRAFT = "draft"
MAX_NAME = 200

_TRIAL_SHARE = 0.1
_FIT_SHARE = 0.3


class Project:
    """One object for all tabs and threads. docs/projects.md lists the sections of its state."""

    def __init__(self, directory: Path, room: Room) -> None:
        self.id, self.directory = directory.name, directory
        self.journal = Journal(directory / DATABASE)
        self.memo = Memo()
        self._shelf = Shelf(directory / SHELF, room, self._files_in_use)
        self._jobs: dict[str, Job] = {}
        self._starting = threading.Lock()
        # A run that is shown before its estimate is ready, or that the disk had no room for; and its lineage.
        self._unsaved: tuple[str, Fitted] | None = None
        self._unsaved_count = 0

    @property
    def name(self) -> str:
        return self._facts["name"]

    @property
    def folder(self) -> Path | None:
        """Where the images are, if they were opened in place."""
        return Path(self._facts["folder"]) if "folder" in self._facts else None

    @property
    def is_draft(self) -> bool:
        """A sample that has only been looked at. It is not listed, and goes when it is left."""
        return (self.directory / DRAFT).exists()

    @property
    def version(self) -> int:
        """Rises at any change."""
        return self.journal.revision + self._unsaved_count

    @property
    def images_version(self) -> str:
        """Changes when the rows of `images` do. A run belongs to the version that it was made from."""
        return _lineage(self.journal.state)

    @property
    def all_images(self) -> ImageSet:
        """With those of the classes that are not in use."""
        return self._all_images(self.journal.state)

    @property
    def chosen_classes(self) -> tuple[str, ...]:
        """Empty for all."""
        return _chosen(self.journal.state)

    @property
    def images(self) -> ImageSet:
        """The chosen classes, and every image with no label."""
        return self._images(self.journal.state)

    @property
    def collection(self) -> Collection:
        return self._collection(self.journal.state)

    @property
    def settings(self) -> RunSettings:
        packed = self._facts["settings"]
        return self.memo("project:settings", packed, lambda: unpack(RunSettings, packed))

    @property
    def notes(self) -> Mapping[str, Json]:
        return self.journal.state.get("notes", {})

    @property
    def next_undo(self) -> Action | None:
        return self.journal.next_undo

    @property
    def next_redo(self) -> Action | None:
        return self.journal.next_redo

    @property
    def run(self) -> Run | None:
        """The latest, with today's labels and class names."""
        return self._run("latest")

    @property
    def previous_run(self) -> Run | None:
        return self._run("previous")

    @property
    def kept_run(self) -> Run | None:
        return self._run("kept")

    @property
    def run_job(self) -> Job | None:
        job = self.job("run")
        return job if job and job.running else None

    @property
    def is_estimating(self) -> bool:
        """Whether `run` is that of `run_job`, which has only its estimate left to make."""
        return bool(self.run_job and self._unsaved and self._unsaved[0] == self.images_version)

    @property
    def run_error(self) -> str | None:
        if job := self.job("run"):
            return job.error
        loaded = None if self.run else self.memo.last("project:latest:file")
        return loaded if isinstance(loaded, str) else None

    @property
    def is_busy(self) -> bool:
        return any(job.running for job in list(self._jobs.values()))

    def keep(self) -> None:
        """A draft becomes a project like any other."""
        with reporting_disk_faults():
            (self.directory / DRAFT).unlink(missing_ok=True)

    def rename(self, typed: str) -> None:
        if not (name := " ".join(clean_text(typed).split())[:MAX_NAME]):
            raise InputError("A project needs a name.")
        self.keep()
        self.journal.write(lambda _: {"project": {"name": name}})

    def use_settings(self, settings: RunSettings) -> None:
        self.journal.write(lambda _: {"project": {"settings": pack(settings)[0]}})

    def note(self, notes: Mapping[str, Json]) -> None:
        """Undo passes these by. None deletes a note."""
        self.journal.write(lambda _: {"notes": notes})

    def label(
        self, labels: Mapping[str, str | None], receipt: str | None = None, notes: Mapping[str, Json] | None = None
    ) -> None:
        """One step of undo, `notes` included. None takes a label off. With a receipt seen before, nothing happens."""
        text = f"label {next(iter(labels))}" if len(labels) == 1 else f"label {len(labels):,} images"
        self.keep()
        self.journal.write(lambda _: {"labels": labels, "notes": notes or {}}, Action("labels", text), receipt)

    def rename_classes(self, names: Mapping[str, str], receipt: str | None = None) -> None:
        """Two classes that get one name become one."""
        if not (names := {old: new for old, new in names.items() if old != new}):
            return
        run = self.run
        in_use = {*self.all_images.classes, *self.collection.corrections.values(), *(run.classes if run else ())}
        step = {new: new for new in names.values() if new in in_use} | names

        def change(state: State) -> State:
            renamed = {
                section: {key: step.get(label, label) for key, label in state.get(section, {}).items()}
                for section in ("labels", "missing")
            }
            return renamed | {"classes": {"renames": [*_renames(state), step]}}

        self.keep()
        self.journal.write(change, Action("names", "rename " + ", ".join(names)), receipt)

    def undo(self, receipt: str | None = None) -> Action | None:
        return self._step(True, receipt)

    def redo(self, receipt: str | None = None) -> Action | None:
        return self._step(False, receipt)

    def choose_classes(self, names: Sequence[str]) -> None:
        def change(state: State) -> State:
            chosen = {"names": list(names), "renames": _renames(state)}
            return {"images": {"chosen": chosen, "lineage": secrets.token_hex(8)}}

        self.stop_work()
        self.journal.write(change, Action("images", "choose classes"))

    def use_images(
        self,
        images: ImageSet,
        text: str | None,
        progress: Progress | None = None,
        stamps: Stamps | None = None,
        also: Callable[[State], State] = lambda _: {},
    ) -> None:
        """More images, or other labels for them. `text` names the step of undo, and `also` adds to it.

        Labels given in the project stay. The run stays only if the images and their own labels do.
        """
        with self._shelf.changing() as new_file:
            state = self.journal.state
            earlier, old = (self.stored_images, self.all_images) if "images" in state else (None, None)
            files = store_images(images, self._shelf, new_file, earlier, stamps, progress)
            labelled = len(images) - images.labels.count(None)
            stored = {"files": files, "renames": _renames(state), "count": len(images), "labelled": labelled}
            changes: dict[str, Json] = {"set": stored}
            if old is None or not _same_rows(old, images):
                changes |= {"lineage": secrets.token_hex(8), "chosen": None}
            self.journal.write(lambda now: {"images": changes, **also(now)}, Action("images", text) if text else None)
        if "lineage" in changes:
            self.stop_work()
            if old is None or _is_trial(old) != _is_trial(images):
                self._suit_settings()

    @property
    def stored_images(self) -> StoredImages:
        return self._stored_images(self.journal.state)

    def features(self, settings: RunSettings, report: Report = silent) -> tuple[Array, RunSettings]:
        """The rows that a run with these settings sees, and the settings with the kind of features decided."""
        return self._features(self.journal.state, settings, report)

    def start(self, name: str, work: Callable[[Job], Any], queue: bool = True) -> Job:
        """Work in the background, unless that of this name is still going. It is stopped if the images change."""
        with self._starting:
            job = self._jobs.get(name)
            if job is None or not job.running:
                job = self._jobs[name] = Job(work, queue)
            return job

    def job(self, name: str) -> Job | None:
        with self._starting:
            return self._jobs.get(name)

    def stop_work(self) -> None:
        with self._starting:
            while self._jobs:
                self._jobs.popitem()[1].stop()

    def start_run(self, settings: RunSettings | None = None) -> Job:
        """Labels may go on changing meanwhile. The run is on show once fitted, and saved with its estimate."""
        if settings:
            self.use_settings(settings)
        chosen = self.settings

        def work(job: Job) -> None:
            state = self.journal.state
            X, resolved = self._features(state, chosen, job.report)
            key = (_lineage(state), resolved.features, resolved.seed)
            geometry = self.memo("project:geometry", key, lambda: Geometry(X, resolved.seed))
            run = fit_run(self._collection(state), geometry, resolved, _part(job.report, 0, _FIT_SHARE))
            if self.job("run") is job:  # Else the images changed meanwhile.
                self._show_unsaved((_lineage(state), Fitted(run, _renames(state))))
                self._put_run(with_estimate(run, geometry, _part(job.report, _FIT_SHARE, 1)), state)

        return self.start("run", work)

    def put_run(self, run: Run) -> None:
        """Saves a run of `collection` as the latest."""
        if run.images.digests != self.images.digests:
            raise InputError("The images have changed since this run began.")
        self._put_run(run, self.journal.state)

    def keep_run(self) -> None:
        """Sets the latest run aside, to compare later ones with."""
        if self._unsaved and self._unsaved[0] == self.images_version:
            raise InputError("This run is not saved yet. Keep it once it has finished.")
        self.keep()
        self._change_runs(lambda runs: {"kept": runs.get("latest")})

    def drop_kept_run(self) -> None:
        self._change_runs(lambda _: {"kept": None})

    def close(self) -> None:
        """Lets go of what can be read or computed again."""
        self.stop_work()
        self.memo.clear()
        self._unsaved = None

    @property
    def _facts(self) -> Mapping[str, Json]:
        return self.journal.state["project"]

    def _step(self, back: bool, receipt: str | None) -> Action | None:
        lineage, was_trial = self.images_version, _is_trial(self.all_images)
        action = self.journal.step(back, receipt)
        if self.images_version != lineage:
            self.stop_work()
            if was_trial != _is_trial(self.all_images):
                self._suit_settings()
        return action

    def _suit_settings(self) -> None:
        share = _TRIAL_SHARE if _is_trial(self.all_images) else 1.0
        self.use_settings(replace(self.settings, label_share=share, groups=None))

    def _stored_images(self, state: State) -> StoredImages:
        files, earlier = state["images"]["set"]["files"], self.memo.last("project:stored")
        return self.memo("project:stored", files, lambda: load_images(files, self._shelf.folder, self.folder, earlier))

    def _all_images(self, state: State) -> ImageSet:
        images = self._stored_images(state).images
        names = names_now(images.classes, state["images"]["set"]["renames"], _renames(state))
        if all(old == new for old, new in names.items()):
            return images
        labels = (label and names[label] for label in images.labels)
        return self.memo("project:renamed", (images, names), lambda: images.with_labels(labels))

    def _images(self, state: State) -> ImageSet:
        images = self._all_images(state)
        if not (chosen := state["images"].get("chosen")) or not chosen["names"]:
            return images

        def subset() -> ImageSet:
            # By the names as they were, so that a merge brings in no new rows.
            own = self._stored_images(state).images
            then = names_now(own.classes, state["images"]["set"]["renames"], chosen["renames"])
            wanted = {None, *(label for label in own.classes if then[label] in chosen["names"])}
            return images.subset([row for row, label in enumerate(own.labels) if label in wanted])

        return self.memo("project:chosen", (images, chosen), subset)

    def _collection(self, state: State) -> Collection:
        images, labels, starters = self._images(state), state.get("labels", {}), state.get("starters", {})

        def collection() -> Collection:
            present, typical = set(images.names), starters.get("files", {})
            names = names_now(set(typical.values()), starters.get("renames", ()), _renames(state))
            corrections = {file: label for file, label in labels.items() if file in present}
            return Collection(
                images, corrections, {file: names[old] for file, old in typical.items()}, starters.get("groups")
            )

        return self.memo("project:collection", (images, labels, starters, _renames(state)), collection)

    def _features(self, state: State, settings: RunSettings, report: Report) -> tuple[Array, RunSettings]:
        collection, lineage = self._collection(state), _lineage(state)

        def of_kind(kind: str, compute: Callable[[], Array]) -> Array:
            return self.memo(f"project:features:{kind}", lineage, compute)

        def pick() -> dict[str, Any]:
            X, resolved = prepare(collection, settings, report)
            of_kind(resolved.features, lambda: X)
            return {name: getattr(resolved, name) for name in ("features", "picked_because", "model_failure")}

        if settings.features == AUTO:
            picked = self.memo("project:picked", (lineage, collection.given_labels(settings)), pick)
            if picked["model_failure"]:  # The network may be back next time.
                self.memo.forget("project:picked")
            settings = replace(settings, **picked)
        return of_kind(settings.features, lambda: prepare(collection, settings, report)[0]), settings

    def _run(self, role: str) -> Run | None:
        unsaved, state = self._unsaved, self.journal.state
        saved = state.get("runs", {}).get(_lineage(state), {})
        if unsaved and unsaved[0] == _lineage(state):
            saved = {**saved, "latest": unsaved[1], "previous": saved.get("latest")}
        if (entry := saved.get(role)) is None:
            return None
        collection = self._collection(state)
        fitted = entry if isinstance(entry, Fitted) else self._fitted(role, entry, collection.images)
        if not isinstance(fitted, Fitted):
            return None
        return self.memo(
            f"project:{role}", (fitted, collection), lambda: fitted.brought_to(collection, _renames(state))
        )

    def _fitted(self, role: str, entry: Json, images: ImageSet) -> Fitted | str:
        def load() -> Fitted | str:
            try:
                return load_run(entry, self._shelf.folder, images)
            except InputError as error:  # A run can be made again, so its loss must not lock the labels away.
                return str(error)

        return self.memo(f"project:{role}:file", entry, load)

    def _show_unsaved(self, unsaved: tuple[str, Fitted] | None) -> None:
        self._unsaved = unsaved
        self._unsaved_count += 1

    def _put_run(self, run: Run, state: State) -> None:
        """`state` is that from which the run began."""
        fitted, lineage = Fitted(run, _renames(state)), _lineage(state)
        self._show_unsaved((lineage, fitted))
        with self._shelf.changing() as new_file:
            entry = store_run(fitted, new_file)
            starters = {
                "files": dict(run.collection.starters),
                "groups": run.collection.groups,
                "renames": fitted.renames,
            }

            def change(now: State) -> State:
                runs = now.get("runs", {}).get(lineage, {})
                return {
                    "runs": {lineage: {**runs, "latest": entry, "previous": runs.get("latest")}},
                    "starters": starters,
                }

            self.journal.write(change)
            self.memo("project:latest:file", entry, lambda: fitted)
            self._show_unsaved(None)

    def _change_runs(self, change: Callable[[Mapping[str, Json]], Mapping[str, Json]]) -> None:
        def changed(state: State) -> State:
            runs = state.get("runs", {}).get(_lineage(state), {})
            return {"runs": {_lineage(state): {**runs, **change(runs)}}}

        with self._shelf.changing():
            self.journal.write(changed)

    def _files_in_use(self) -> set[str]:
        names = {name for stored in self.journal.reachable("images", "set") for name in stored["files"].values()}
        for lineage in self.journal.reachable("images", "lineage"):
            names |= {entry["file"] for entry in self.journal.state.get("runs", {}).get(lineage, {}).values() if entry}
        return names


def _lineage(state: State) -> str:
    return state["images"]["lineage"]


def _renames(state: State) -> Renames:
    return state.get("classes", {}).get("renames", [])


def _chosen(state: State) -> tuple[str, ...]:
    chosen = state["images"].get("chosen") or {"names": (), "renames": ()}
    return tuple(dict.fromkeys(names_now(chosen["names"], chosen["renames"], _renames(state)).values()))


def _same_rows(one: ImageSet, other: ImageSet) -> bool:
    same_pixels = one.pixels is other.pixels or one.pixels.tobytes() == other.pixels.tobytes()
    return (one.names, one.digests, one.labels) == (other.names, other.digests, other.labels) and same_pixels


def _is_trial(images: ImageSet) -> bool:
    """A fully labelled set is for trying the method, so most of its labels are hidden."""
    return None not in images.labels


def _part(report: Report, start: float, end: float) -> Report:
    return lambda text, done: report(text, start + (end - start) * done)
