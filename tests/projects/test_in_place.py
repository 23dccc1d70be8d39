import os
import shutil

import pytest

from ds2cf import InputError
from ds2cf.cli import main
from ds2cf.images import Layout
from ds2cf.projects import Library, Limits
from ds2cf.projects.in_place import look_for_changes, open_folder, take_in_changes
from ds2cf.projects.stored_images import missing_originals
from tests.helpers import clothes, png, write_folder


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path / "loose", clothes(2), lambda *_: "")
    return tmp_path / "loose"


@pytest.fixture
def opened(library):
    return lambda folder: open_folder(Library(library.home), folder)[0]


def new_picture(number=0):
    return png(clothes(1, skip=10 + number).pixels[0])


def listing(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in (folder, *folder.rglob("*"))
    }


def test_a_folder_is_found_again_even_when_moved_and_is_never_written_in_or_copied(library, opened, folder):
    before, project = listing(folder), opened(folder)
    project.label({"000.png": "a", "001.png": "b"})
    project.start_run().wait()
    again = opened(folder / ".." / "loose")
    assert again.id == project.id and again.run and not list(library.home.rglob("*.originals"))
    assert opened(shutil.copytree(folder, folder.with_name("copy"))).id != project.id
    assert listing(folder) == before
    moved = opened(folder.rename(folder.with_name("moved")))
    assert moved.id == project.id and moved.run and moved.images.original(0) == before[folder / "000.png"][1]
    library.delete(project.id)
    assert len(list(folder.with_name("moved").iterdir())) == 6


def test_labels_follow_files_that_are_renamed_swapped_edited_or_away_for_a_while(opened, folder):
    project = opened(folder)
    project.label({f"00{row}.png": name for row, name in enumerate("abcde")})
    away, zero, one = ((folder / f"00{row}.png").read_bytes() for row in (4, 0, 1))
    (folder / "000.png").write_bytes(one)
    (folder / "001.png").write_bytes(zero)
    (folder / "002.png").rename(folder / "renamed.png")
    (folder / "003.png").write_bytes(new_picture())
    (folder / "004.png").unlink()
    (folder / "new.png").write_bytes(new_picture(1))
    assert look_for_changes(project).describe() == "2 new, 3 changed, 2 missing"
    assert missing_originals(project.images) == ["002.png", "004.png"]
    expected = {"000.png": "b", "001.png": "a", "renamed.png": "c", "003.png": "d"}
    project = opened(folder)
    assert project.collection.corrections == expected and not any(look_for_changes(project))
    assert [project.images.original(row) for row in range(6)] == [
        (folder / n).read_bytes() for n in project.images.names
    ]

    project.rename_classes({"e": "E"})
    (folder / "back.png").write_bytes(away)
    project = opened(folder)
    assert project.collection.corrections == expected | {"back.png": "E"}
    project.undo()
    assert project.collection.corrections == expected


def test_only_new_files_are_read(opened, folder):
    project, status = opened(folder), (folder / "000.png").stat()
    (folder / "000.png").write_bytes(b"x" * status.st_size)  # Reading it would skip it.
    os.utime(folder / "000.png", ns=(status.st_atime_ns, status.st_mtime_ns))
    (folder / "new.png").write_bytes(new_picture())
    take_in_changes(project)
    assert len(project.images) == 7


def test_a_file_that_was_only_touched_costs_no_run(opened, folder):
    project = opened(folder)
    project.label({"000.png": "a", "002.png": "b"})
    project.start_run().wait()
    os.utime(folder / "000.png", (1, 1))
    assert opened(folder).run.verdicts == project.run.verdicts


def test_class_folders_keep_their_new_names_and_a_move_between_them_counts(opened, tmp_path):
    write_folder(folder := tmp_path / "shop", clothes(2))
    project = opened(folder)
    project.label({"bag/000.png": "purse", "bag/001.png": "purse"})
    project.rename_classes({"trainer": "shoe"})
    (folder / "bag/000.png").rename(folder / "trainer/000.png")
    (folder / "bag/001.png").rename(folder / "bag/one.png")
    project = opened(folder)
    labels = dict(zip(project.images.names, project.collection.known_labels(project.settings), strict=True))
    assert [labels[name] for name in ("trainer/000.png", "trainer/002.png", "bag/one.png")] == ["shoe", "shoe", "purse"]


@pytest.mark.parametrize("labels", [[None] * 6, list("aabbcc")], ids=["no folders", "a label file"])
def test_the_users_reading_of_the_folder_outlasts_new_files(opened, tmp_path, labels):
    write_folder(folder := tmp_path / "shop", clothes(2))
    project = opened(folder)
    project.use_images(project.images.with_labels(labels).with_layout(Layout("given" if labels[0] else "none")), "read")
    (folder / "trousers/new.png").write_bytes(new_picture())
    assert opened(folder).images.labels == (*labels, None)


def test_a_folder_that_is_gone_or_emptied_changes_nothing(library, opened, folder):
    project = opened(folder)
    project.label({"000.png": "a"})
    shutil.rmtree(folder)
    with pytest.raises(InputError, match="cannot be found"):
        take_in_changes(project)
    folder.mkdir()
    with pytest.raises(InputError, match="No images"):
        opened(folder)
    serving = Library(library.home, Limits(expire_days=1e-9))
    serving.sweep()
    assert serving.open(project.id).collection.corrections == {"000.png": "a"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere"], "does not exist"),
        (["loose/000.png"], "is not a folder"),
        (["."], "never written in"),
        (["--server.port", "1", "--quota", "lots"], "--quota must be a number"),
        (["--expire-days=0"], "above 0"),
    ],
)
def test_the_command_refuses_in_one_line(library, folder, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(folder.parent)
    monkeypatch.setenv("DS2CF_HOME", str(library.home))
    assert main(["app", *words]) == 2 and cause in capsys.readouterr().err


def test_the_command_lists_every_link(library, opened, folder, monkeypatch, capsys):
    monkeypatch.setenv("DS2CF_HOME", str(library.home))
    project = opened(folder)
    assert main(["app", "--list"]) == 0 and capsys.readouterr().out.startswith(f"/data?project={project.id}\t")
