"""One set of labels, as each tool writes it."""

import gzip
import io
import json

import pytest
import xlwt
from openpyxl import load_workbook

from ds2cf.errors import AmbiguityError, InputError
from ds2cf.images import Choices, Layout, read_label_file
from tests.images.files import blank_set, pngs, upload, workbook

IMAGES = blank_set("set/a 1.jpg", "set/b.jpg", "set/c.jpg", "set/d.jpg")
PAIRS = [("a 1.jpg", "snow owl"), ("b.jpg", "cat"), ("c.jpg", "cat")]
EXPECTED = {0: "snow owl", 1: "cat", 2: "cat"}


def lines(pattern):
    return "".join(pattern.format(name=name, stem=name[:-4], label=label) + "\n" for name, label in PAIRS)


def records(make):
    return [make(name, label) for name, label in PAIRS]


def studio_task(name, label):
    def answer(choice):
        return {
            "result": [{"from_name": "kind", "to_name": "image", "type": "choices", "value": {"choices": [choice]}}]
        }

    return {
        "id": len(name),
        "annotations": [answer(label) | {"ground_truth": False}, answer("skipped") | {"was_cancelled": True}],
        "predictions": [answer("guess")],
        "data": {"image": f"/data/upload/3/0a1b2c3d-{name.replace(' ', '_')}"},
    }


def old_workbook():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("labels")
    for row, pair in enumerate(PAIRS):
        for column, cell in enumerate(pair):
            sheet.write(row, column, cell)
    book.save(buffer)
    return buffer.getvalue()


FORMS = {
    "spaces": lines("{name} {label}"),
    "spaces, no extension": lines("{stem} {label}"),
    "spaces, label first": lines("{label} {name}"),
    "spaces, quoted, with a header": "file label\n" + lines('"{name}" "{label}"'),
    "aligned under a count": "3\n" + lines("./set/{name:12}{label}"),
    "another extension": lines("{stem}.TIFF,{label}"),
    "addresses": lines("https://example.org/set/{name}?signature=a%2Fb,{label}").replace("a 1", "a%201"),
    "Label Studio's local files": "choice,image\n" + lines("{label},/data/local-files/?d=home/set/{name}"),
    "Roboflow's names": lines("{stem}_jpg.rf.0123456789abcdef0123456789abcdef.jpg,{label}").replace("a 1", "a-1"),
    "gzip": gzip.compress(lines("{name},{label}").encode()),
    "JSON Lines": lines('{{"file_name": "{name}", "width": 5, "label": "{label}"}}\n'),
    "JSON Lines in UTF-16": lines('{{"path": "{name}", "tags": ["{label}"]}}').encode("utf-16"),
    "SageMaker": lines('{{"source-ref": "s3://b/set/{name}", "job": 0, "job-metadata": {{"class-name": "{label}"}}}}'),
    "records": records(lambda name, label: {"image": name, "annotations": [{"label": label}]}),
    "wrapped records": {"version": 2, "items": records(lambda name, label: {"file": name, "label": label})},
    "records by split": {
        "train": [{"file": "a 1.jpg", "y": "snow owl"}],
        "test": [{"file": n, "y": "cat"} for n in "bc"],
    },
    "a mapping": dict(PAIRS),
    "a mapping to records": {name: {"label": label, "seen": True} for name, label in PAIRS},
    "files by class": {"snow owl": ["a 1.jpg"], "cat": ["b.jpg", "c.jpg"]},
    "pairs": {"labels": PAIRS},
    "columns": {"file": [name for name, _ in PAIRS], "label": list(EXPECTED.values())},
    "pandas' default": {"file": dict(enumerate(dict(PAIRS))), "label": EXPECTED},
    "pandas' split": {"columns": ["file", "label"], "index": [0, 1, 2], "data": PAIRS},
    "FiftyOne": {"classes": ["cat", "snow owl"], "labels": {"a 1": 1, "b": 0, "c": 0}},
    "COCO": {
        "images": [{"id": 9 - row, "file_name": name} for row, (name, _) in enumerate(PAIRS)],
        "annotations": [{"image_id": image, "category_id": code} for image, code in ((9, 2), (8, 1), (8, 1), (7, 1))],
        "categories": [{"id": 1, "name": "cat"}, {"id": 2, "name": "snow owl"}],
    },
    "Label Studio": records(studio_task),
    "CVAT": '<?xml version="1.0" encoding="utf-8"?><annotations><version>1.1</version>'
    + lines('<image name="{name}" width="9"><tag label="{label}" source="manual"/></image>')
    + "</annotations>",
    ".xlsx": workbook(
        notes=[["Read me"]], labels=[["My labels"], [], [None, "file", "label"], *([None, *p] for p in PAIRS)]
    ),
    ".xls": old_workbook(),
}


def as_bytes(form):
    return form if isinstance(form, bytes) else (form if isinstance(form, str) else json.dumps(form, indent=1)).encode()


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_labels(form):
    found = read_label_file(as_bytes(form), IMAGES)
    assert (found.labels, found.problems) == (EXPECTED, ())


@pytest.mark.parametrize("record", [lambda name: [name, "cat"], lambda name: {"file": name, "label": "cat"}])
def test_no_part_of_a_long_document_is_lost(record):
    names = [f"{number}.jpg" for number in range(700)]
    document = {"train": list(map(record, names[:690])), "test": list(map(record, names[690:]))}
    assert read_label_file(as_bytes(document), blank_set(*names)).labels == dict.fromkeys(range(700), "cat")


def test_a_list_with_several_columns():
    text = b"#Image CLASS-ID SPECIES BREED\nb 7 1 3\nc 8 1 4\nd 7 2 3"
    assert read_label_file(text, IMAGES).labels == {1: "7", 2: "8", 3: "7"}
    attributes = b"3\nBald Smiling\nb.jpg -1  1\nc.jpg  1  1\nd.jpg -1 -1"
    assert read_label_file(attributes, IMAGES, choices=Choices(label_column="Smiling")).labels == {
        1: "1",
        2: "1",
        3: "-1",
    }


def test_a_loose_match_is_stated_and_yields_to_an_exact_one():
    found = read_label_file(b"b.png,cat\nb.jpg,dog\nc.png,cat", IMAGES)
    assert found.labels == {1: "dog", 2: "cat"}
    assert "2 names were matched to files with another extension." in found.notes
    assert found.problems[0].startswith("Line 1 was left out")


def test_a_mask_or_a_note_is_not_its_image():
    assert read_label_file(b"b.jpg,cat\nc.txt,dog", IMAGES).labels == {1: "cat"}


def test_numbers_in_a_workbook_are_read_as_they_are_shown():
    book = load_workbook(io.BytesIO(workbook(a=[[1, 7], [2, 2.0], [3, True], [4, 2.5]])))
    book["a"]["B1"].number_format = "000"
    book.save(buffer := io.BytesIO())
    found = read_label_file(buffer.getvalue(), blank_set("01.png", "02.png", "03.png", "04.png"))
    assert list(found.labels.values()) == ["007", "2", "TRUE", "2.5"]


def test_two_sheets_that_fit_alike_are_a_question():
    data = workbook(first=PAIRS, second=[(name, "x") for name, _ in PAIRS])
    with pytest.raises(AmbiguityError, match='"first", "second"'):
        read_label_file(data, IMAGES)
    assert read_label_file(data, IMAGES, choices=Choices(sheet="first")).labels == EXPECTED


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'{"file": "b.jpg", "label": 1}\n{"file": "c.jpg", "lab', "Line 2 of the label file is not valid JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        (b"\xd0\xcf\x11\xe0 and no more", "workbook"),
    ],
    ids=["JSON", "depth", "XML", "xls"],
)
def test_a_broken_document_names_its_fault(data, cause):
    with pytest.raises(InputError, match=cause):
        read_label_file(data, IMAGES)


ROBOFLOW = pngs("train/1.png", "train/2.png", "valid/1.png") | {
    "train/_classes.csv": b"filename, cat, dog\n1.png, 1, 0\n2.png, 0, 1",
    "valid/_classes.csv": b"filename, cat, dog\n1.png, 0, 1",
}


def test_label_files_among_the_images_are_used_and_that_is_stated():
    images = upload(ROBOFLOW)
    assert (images.labels, images.skipped) == (("cat", "dog", "dog"), ())
    assert "3 labels were read from train/_classes.csv, valid/_classes.csv" in images.notes[0]
    assert upload(ROBOFLOW, layout=Layout("none")).classes == ()


def test_they_do_not_overrule_class_folders_and_cannot_spoil_a_load():
    images = upload(pngs("cat/1.png", "dog/2.png") | {"labels.csv": b"1.png,x\n2.png,y"})
    assert images.labels == ("cat", "dog") and "load it as the label file" in images.skipped[0].reason
    images = upload(pngs("1.png") | {"labels.csv": b"other.png,x"})
    assert images.labels == (None,) and "No row" in images.skipped[0].reason
