"""Guesses about the input, stated and overruled on Data."""

import numpy as np

from tests.images.files import npz, pngs, tiff, upload


def test_folders_and_a_label_file(visit, library, tmp_path):
    images = upload(pngs("batch1/a.png", "batch1/b.png", "batch2/c.png", "batch2/d.png", "to_sort/e.png"))
    visitor = visit(height=1500)
    visitor.open(f"data?project={library.create(images).id}")
    visitor.sees('Not read as a class: "to_sort"')
    visitor.main.get_by_text("Read the images another way").click()
    visitor.choose("Not classes", "batch2")
    visitor.sees("5 images, 2 labelled, 1 class")
    visitor.snapshot("reading-folders")
    visitor.press("Undo")
    visitor.sees("5 images, 4 labelled, 2 classes")

    (tmp_path / "labels.csv").write_text("file,keeper,animal\na,Ann,cat\nb,Bob,Cat\nc,Ann,cat\ne,Ann,**dog**")
    visitor.main.get_by_text("Labels from a file").click()
    visitor.upload("A table, list", tmp_path / "labels.csv")
    visitor.sees('any of these columns of the label file: "keeper", "animal"')
    visitor.snapshot("reading-question")
    visitor.choose("Column of labels", "animal")
    visitor.sees("5 images, 4 labelled, 2 classes")
    visitor.sees('"Cat" as "cat"')
    visitor.sees('names the classes: "batch2"')
    visitor.snapshot("reading-labels")
    visitor.page.keyboard.press("Escape")
    visitor.choose("Images that the file leaves out", "They keep the labels they had")
    visitor.sees("5 images, 5 labelled, 3 classes")
    visitor.press("Undo")
    visitor.press("Use this file again")
    visitor.sees("5 images, 5 labelled, 3 classes")


def test_arrays_and_scale(visit, library, tmp_path):
    images = upload({"a.tif": tiff(np.uint16(np.arange(1024).reshape(32, 32)))})
    visitor = visit(height=1500)
    visitor.open(f"data?project={library.create(images).id}")
    visitor.sees("0 is black and 4,095 is white")
    visitor.main.get_by_text("Read the images another way").click()
    visitor.main.get_by_test_id("stForm").get_by_role("textbox", name="Scale").fill("0:1023")
    visitor.press("Read again")
    visitor.sees("0 is black and 1,023 is white")

    stack = np.zeros((3, 8, 8), np.uint8)
    (tmp_path / "two.npz").write_bytes(npz(left=stack, right=stack[:2]))
    visitor.send(tmp_path / "two.npz")
    visitor.press("Start a new project")
    visitor.sees("any of these arrays could hold the images")
    field = visitor.main.get_by_role("textbox", name="Array of images")
    visitor.main.get_by_text("How to read arrays").click()
    visitor.snapshot("reading-arrays")
    field.fill("right")
    field.press("Enter")
    visitor.settle()
    visitor.press("Start a new project")
    visitor.sees("two.npz: 2 images")
