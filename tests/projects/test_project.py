import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given as for_any
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from ds2cf import InputError
from ds2cf.projects import Library, studies
from ds2cf.projects import project as module
from ds2cf.projects.renaming import names_now
from ds2cf.projects.studies import find_study, start_study
from ds2cf.runs.settings import RunSettings
from ds2cf.studies import draws, plan_comparison, run_study
from tests.helpers import clothes, run_of, sample_subset

QUICK = RunSettings(features="pixels", label_share=0.5, changes={"n_layers": 2})


def with_a_run(project, settings=QUICK):
    project.start_run(settings).wait()
    assert project.run_error is None
    return project


def test_everything_is_there_after_a_restart(library, reopen):
    images = sample_subset("faces", ["person 01", "person 02"], 6)
    project = with_a_run(library.create(images))
    project.keep_run()
    with_a_run(project, replace(QUICK, seed=1))
    project.rename("  Two   people ")
    project.label({images.names[0]: "Zoë"}, notes={"checked": [1]})
    again = reopen(project)
    assert (again.name, again.settings, again.notes) == ("Two people", replace(QUICK, seed=1), {"checked": [1]})
    assert again.run.verdicts == project.run.verdicts and again.run.reviewed == images.names[:1]
    assert [run.settings.seed for run in (again.run, again.previous_run, again.kept_run)] == [1, 0, 0]
    assert (again.images.names, again.images.labels) == (images.names, images.labels)
    assert np.array_equal(again.images.pixels, images.pixels) and tuple(again.images.previews) == images.previews
    assert [again.images.original(row) for row in range(12)] == [images.original(row) for row in range(12)]


ACTIONS = st.one_of(
    st.tuples(st.just("label"), st.dictionaries(st.integers(0, 3), st.sampled_from(["bag", "a", None]), min_size=1)),
    st.tuples(st.just("rename"), st.dictionaries(*[st.sampled_from(["bag", "trainer", "a"])] * 2, min_size=1)),
    st.tuples(st.sampled_from(["undo", "undo", "redo"]), st.none()),
)


@hypothesis_settings(max_examples=25)
@for_any(st.lists(st.tuples(st.booleans(), ACTIONS), max_size=10))
def test_two_servers_undo_and_redo_as_a_list_of_states_would(tmp_path_factory, actions):
    images, home = clothes(2), tmp_path_factory.mktemp("home")
    first = Library(home).create(images)
    both, states, at = (first, Library(home).open(first.id)), [({}, images.labels)], 0
    for which, (kind, argument) in actions:
        project, (given, own) = both[which], states[at]
        if kind == "label":
            labels = {images.names[row]: label for row, label in argument.items()}
            project.label(labels)
            state = {file: label for file, label in (given | labels).items() if label}, own
            is_step = state != states[at]
        elif kind == "rename":
            project.rename_classes(argument)
            state = {f: argument.get(name, name) for f, name in given.items()}, tuple(argument.get(n, n) for n in own)
            is_step = any(old != new for old, new in argument.items())
        else:
            getattr(project, kind)()
            at, is_step = min(max(at + (1 if kind == "redo" else -1), 0), len(states) - 1), False
        if is_step:
            states, at = [*states[: at + 1], state], at + 1
        seen = Library(home).open(first.id)
        assert (seen.collection.corrections, seen.images.labels) == states[at]
        assert (bool(seen.next_undo), bool(seen.next_redo)) == (at > 0, at < len(states) - 1)


def test_an_action_sent_twice_happens_once(library, reopen):
    project = library.create(clothes(2))
    first, second = project.images.names[:2]
    project.label({first: "a"}, "1")
    project.label({second: "b"}, "2")
    project.undo("3")
    again = reopen(project)
    again.undo("3")
    again.label({second: "b"}, "2")
    assert again.collection.corrections == {first: "a"} and again.next_redo.files == (second,)


def test_writers_side_by_side_keep_each_others_labels_and_images(library, reopen):
    project = library.create(clothes(8))
    names = project.images.names

    def work(writer, number):
        for name in names[number::4]:
            writer.label({name: str(number)})
        project.add_images(clothes(1, skip=8 + number))

    threads = [threading.Thread(target=work, args=(project if n % 2 else reopen(project), n)) for n in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert reopen(project).collection.corrections == {name: str(row % 4) for row, name in enumerate(names)}
    assert len(reopen(project).images) == 24 + 4 * 3


def test_a_label_for_an_image_that_is_gone_is_refused(library):
    with pytest.raises(InputError, match="no longer has gone"):
        library.create(clothes(2)).label({"gone.png": "a"})


def test_a_run_follows_renames_made_and_undone_before_or_after_it(library, reopen):
    project = library.create(clothes(4))
    project.rename_classes({"bag": "sac"})
    with_a_run(project).rename_classes({"trainer": "trousers"})
    assert reopen(project).run.classes == ("sac", "trousers", "trousers") and project.run.edited
    project.undo()
    project.undo()
    assert reopen(project).run.classes == ("bag", "trainer", "trousers") and not project.run.edited


@pytest.mark.parametrize(
    ("step", "before"), [({"b": "b", "a": "b"}, "b"), ({"a": "b", "c": "b"}, "a"), ({"a": "b", "b": "a"}, "a")]
)
def test_an_undone_merge_leaves_a_name_that_was_in_use(step, before):
    assert names_now(["b"], [step], []) == {"b": before}


def test_labels_given_during_a_run_are_kept_and_known_to_be_newer(library, monkeypatch):
    def with_estimate(run, *_):
        assert project.is_estimating and project.run.fit is run.fit
        project.label({name: "new"})
        return run

    project = library.create(clothes(4))
    name = project.images.names[0]
    monkeypatch.setattr(module, "with_estimate", with_estimate)
    assert with_a_run(project).run.verdicts[0].label == "new" and project.run.reviewed == (name,)


def test_undoing_a_change_of_images_brings_their_run_back(library, reopen):
    project = with_a_run(library.create(clothes(4)))
    verdicts = project.run.verdicts
    project.add_images(clothes(1, skip=4))
    project.choose_classes(["bag", "trainer"])
    assert project.run is None and len(project.images) == 10
    again = reopen(project)
    assert [again.undo().text, again.undo().text] == ["choose classes", "add Fashion"]
    assert again.run.verdicts == verdicts


def test_a_merge_brings_no_unchosen_image_into_a_run(library):
    project = library.create(clothes(4))
    project.choose_classes(["bag", "trainer"])
    with_a_run(project).rename_classes({"trainer": "trousers"})
    assert len(project.run.verdicts) == 8 and project.contents.chosen_classes == ("bag", "trousers")


def test_files_go_when_nothing_can_reach_them_and_originals_are_kept_once(library):
    project, images = library.create(clothes(4)), clothes(4)
    for _ in range(4):
        with_a_run(project)
    assert len(list(project.directory.rglob("*.run"))) == 2
    for _ in range(8):
        project.add_images(images.subset([0]))
    assert len(list(project.directory.rglob("*.pixels"))) == 6 and not list(project.directory.rglob("*.run"))
    [originals] = project.directory.rglob("*.originals")
    assert originals.stat().st_size == sum(len(images.original(row)) for row in range(12))
    while project.undo():
        assert project.images.original(0) == images.original(0)
    assert len(project.images) == 15


def test_a_damaged_run_locks_no_label_away(library, reopen):
    project = with_a_run(library.create(clothes(4)))
    project.label({project.images.names[0]: "a"})
    next(project.directory.rglob("*.run")).write_bytes(b"PK")
    again = reopen(project)
    assert again.run is None and "run it again" in again.run_error and len(again.collection.corrections) == 1
    assert with_a_run(again).run


def test_a_saved_run_becomes_a_project(library, reopen):
    images = clothes(4)
    run = run_of(images.with_labels([None] * 12), features="pixels", groups=2).corrected({images.names[0]: "a"})
    again = reopen(library.create_from(run))
    assert again.run.verdicts == run.verdicts and again.run.edited and again.settings.same_as(run.settings)
    assert again.collection.starters == run.collection.starters != {}


def test_a_study_is_kept_and_its_fits_are_not_repeated(library, reopen, monkeypatch):
    monkeypatch.setattr(studies, "run_study", lambda *given, **named: run_study(*given, **named, n_jobs=1))
    project = library.create(clothes(6), draft=True)
    truth, rows = project.images.codes(), []
    for n_draws in (1, 2):
        plan = plan_comparison(draws(truth, [2], n_draws), ["svc"])
        start_study(project, "compare", plan, "pixels", truth)
        project.job("study:compare").wait()
        project = reopen(project)
        study = find_study(project, "compare")
        assert study.plan == plan and len(study.rows) == n_draws and not project.is_draft
        rows.append(study.rows)
    assert rows[0][0] in rows[1]  # With the same time taken, to the last digit.
