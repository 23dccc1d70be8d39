import csv
import io

import pytest

from ds2cf.cli import main
from tests.helpers import clothes, write_folder


@pytest.fixture
def truth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_folder(tmp_path / "loose", clothes(), place=lambda row, label: "")


def table(capsys, *argv):
    assert main(argv) == 0
    return list(csv.reader(io.StringIO(capsys.readouterr().out)))


def test_a_folder_is_sorted_by_filling_in_what_is_suggested(truth, tmp_path, capsys):
    header, *rows = table(capsys, "suggest", "loose", "--count", "1")
    assert header == ["file", "label"] and [label for _, label in rows] == [""]
    labels, answered = tmp_path / "labels.csv", []
    labels.write_text(f"file,label\n{rows[0][0]},\n")
    assert table(capsys, "suggest", "loose", "--labels", "labels.csv", "--count", "1")[1:] == rows
    for count in (2, 3, 4):
        answered += [file for file, _ in rows]
        labels.write_text("file,label\n" + "".join(f"{file},{truth[file]}\n" for file in answered))
        _, *rows = table(capsys, "suggest", "loose", "--labels", "labels.csv", "--count", str(count))
        assert len({file for file, _ in rows} - set(answered)) == count
    _, *verdicts = table(capsys, "cluster", "loose", "--labels", "labels.csv")
    assert sum(truth[file] == label for file, label, *_ in verdicts) >= 57


def test_with_nothing_left_to_label_the_table_is_empty(tmp_path, capsys):
    write_folder(tmp_path, clothes(2))
    assert table(capsys, "suggest", str(tmp_path)) == [["file", "label"]]


@pytest.mark.parametrize(("flags", "cause"), [(["--count", "0"], "at least 1"), (["--seed", "-1"], "seed")])
def test_a_bad_flag_is_refused(truth, capsys, flags, cause):
    assert main(["suggest", "loose", *flags]) == 2
    assert cause in capsys.readouterr().err
