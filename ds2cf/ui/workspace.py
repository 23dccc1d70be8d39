"""All that one visitor has. It lives in their session, never in a cache that visitors share."""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from ds2cf.arrays import Array
from ds2cf.features.sets import set_features
from ds2cf.images import ImageSet
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import start_run
from ds2cf.runs.run import Run
from ds2cf.runs.settings import RunSettings
from ds2cf.studies import Plan
from ds2cf.ui.desk import Desk
from ds2cf.ui.jobs import Job, StoppedError
from ds2cf.ui.reloading import Cloakroom

T = TypeVar("T")

_MAX_UNDO = 50
_MAX_UNDO_FITS = 3
_DEFAULT_SHARE = 0.1


class Memo:
    """The last value computed under each name, kept while its key is the same."""

    def __init__(self) -> None:
        self._values: dict[str, tuple[object, Any]] = {}

    def get(self, name: str, key: object, compute: Callable[[], T]) -> T:
        entry = self._values.get(name)
        if entry is None or entry[0] != key:
            entry = self._values[name] = (key, compute())
        return entry[1]

    def features(self, images: ImageSet, kind: str, job: Job) -> Array:
        def progress(done: int, total: int) -> None:
            if job.report(f"Features: {done:,} of {total:,} images", done / total):
                raise StoppedError

        return self.get(
            f"features:{kind}", (images.digests, images.pixels.ndim), lambda: set_features(images, kind, progress)
        )


@dataclass(frozen=True, eq=False)
class Study:
    """`inputs` names the features and labels that it was given."""

    plan: Plan
    inputs: Hashable
    job: Job


class Workspace:
    def __init__(self) -> None:
        self.desk: Desk | None = None
        self.settings = RunSettings()
        self.memo = Memo()
        self.run_job: Job | None = None
        self.run_error: str | None = None
        self.studies: dict[str, Study] = {}
        self.new_images: ImageSet | None = None
        # Part of widgets' keys, so that they start afresh when what they show is replaced.
        self.desk_version = self.settings_version = 0
        self._history: list[tuple[Desk, RunSettings]] = []

    @property
    def run(self) -> Run | None:
        return self.desk.run if self.desk else None

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def can_undo_in_review(self) -> bool:
        """Only as far back as the first run of these images."""
        earlier = self._history[-1][0].run if self._history else None
        return bool(earlier and self.run and earlier.images.digests == self.run.images.digests)

    def load(self, images: ImageSet) -> None:
        self.change(Desk(Collection(images)))
        self.suit_settings()

    def open(self, run: Run) -> None:
        self.change(Desk(run.collection, run=run))
        self.use_settings(run.settings)

    def change(self, desk: Desk) -> None:
        if self.desk:
            self._history.append((self.desk, self.settings))
        while len(self._history) > _MAX_UNDO or self._fits_remembered() > _MAX_UNDO_FITS:
            del self._history[0]
        self._put(desk)

    def undo(self) -> None:
        if self._history:
            desk, settings = self._history.pop()
            self._put(desk)
            self.use_settings(desk.run.settings if desk.run else settings)

    def use_settings(self, settings: RunSettings) -> None:
        self.settings = settings
        self.settings_version += 1

    def suit_settings(self) -> None:
        """A fully labelled set is for trying the method, so most labels are hidden. Otherwise every label is used."""
        assert self.desk
        images, old = self.desk.images, self.settings
        groups = None if len(images.classes) > 1 else self.desk.source.groups or min(5, max(2, len(images) // 10))
        share = _DEFAULT_SHARE if None not in images.labels else 1.0
        self.use_settings(RunSettings(old.preset, old.features, share, groups, old.seed, old.changes))

    def start_run(self) -> None:
        if self.run_job or not self.desk:
            return
        collection, settings, memo = self.desk.collection, self.settings, self.memo
        self.run_error = None
        self.run_job = self.start_job(
            lambda job: start_run(
                collection, memo.features(collection.images, settings.features, job), settings, job.report
            )
        )

    def start_job(self, work: Callable[[Job], object]) -> Job:
        """The job stops when the visitor's session ends. `work` must not hold the workspace, or that never happens."""
        job = Job(work)
        weakref.finalize(self, job.stopping.set)
        return job

    def collect_run(self) -> None:
        job = self.run_job
        if job and not job.running and self.desk:
            if job.result:
                self.change(self.desk.with_run(job.result))
            self.run_job, self.run_error = None, job.error

    def _put(self, desk: Desk) -> None:
        if self.run_job:
            self.run_job.stop()
        if self.desk and (self.desk.images.digests, self.desk.images.labels) != (
            desk.images.digests,
            desk.images.labels,
        ):
            while self.studies:
                self.studies.popitem()[1].job.stop()
        self.desk, self.run_job, self.run_error = desk, None, None
        self.desk_version += 1

    def _fits_remembered(self) -> int:
        return len({id(desk.run.fit if desk.run else desk.source.images.pixels) for desk, _ in self._history})


_CLOAKROOM: Cloakroom[Workspace] = Cloakroom()


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = space = _CLOAKROOM.claim() or Workspace()
        space.use_settings(space.settings)  # After a reload the widgets are new, and must start from these.
        _CLOAKROOM.check_in(space)
    return st.session_state.workspace
