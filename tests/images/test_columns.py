"""Which column is which, in tables as data sets and people write them."""

import pytest

from ds2cf.errors import AmbiguityError
from ds2cf.images import Choices, read_label_file
from tests.images.files import blank_set

ORDER = [7, 2, 9, 4, 0, 11, 5, 10, 3]
CLASSES = ["cat", "dog", "owl"]
NUMBERED = blank_set(*(f"{number}.png" for number in range(12)))
EXPECTED = {number: CLASSES[place % 3] for place, number in enumerate(ORDER)}


def table(header, pattern):
    """`n` names the image, `i` counts the rows, `k` is the class's number and `a`, `b`, `c` are its marks."""
    lines = [header] if header else []
    for i, n in enumerate(ORDER):
        k = i % 3
        marks = {name: int(k == place) for place, name in enumerate("abc")}
        truths = {name.upper(): bool(mark) for name, mark in marks.items()}
        noise = {"who": ["Ann", "Bob"][i % 2], "flag": i // 2 % 2, "size": 5 + i % 2, "split": ["train", "test"][i % 2]}
        lines.append(pattern.format(i=i, j=i + 1, n=n, k=k, label=CLASSES[k], **marks, **truths, **noise))
    return "\n".join(lines).encode()


TABLES = {
    "pandas' index, twice": (",Unnamed: 0,image_id,label", "{i},{i},{n},{label}"),
    "R's row names": ('"file","label"', '"{j}","{n}.png","{label}"'),
    "an index after the names": ("name,index,label", "{n},{i},{label}"),
    "identifiers that became floats": ("index,id,label", "{i},{n}.0,{label}"),
    "a size that names an image": ("width,file,label", "{size},{n},{label}"),
    "pandas' numbered header": ("0,1", "{n}.png,{label}"),
    "no header, and an index": ("", "{i},{n}.png,{label}"),
    "no header, and a box": ("", "{n}.png,1{size},2{size},3{size},4{size},{label}"),
    "no header, and a split": ("", "{n}.png,{split},{label}"),
    "camel case": ("FileName,Width,Photographer,ClassName", "{n}.png,{size},{who},{label}"),
    "a confidence first": ("file,label_confidence,final_label", "{n}.png,0.{j},{label}"),
    "truth and prediction": ("file,predicted_label,true_label", "{n}.png,{who},{label}"),
    "label over category": ("file,category,label", "{n}.png,{who},{label}"),
    "HAM10000": ("lesion_id,image_id,dx,dx_type,age,sex", "HAM_{i},{n},{label},{who},4{size}.0,{flag}"),
    "an unknown heading among known ones": (
        "file,date,author,size,animal",
        "{n}.png,2024-01-0{j},{who},{size},{label}",
    ),
    "an unknown heading beside a measurement": ("file,mass,animal", "{n}.png,{j}.25,{label}"),
    "an empty label column": ("file,label,class", "{n}.png,,{label}"),
    "a foreign heading": ("Datei,Ort,Klasse", "{n}.png,{who},{label}"),
    "a mask column": ("mask,image,label", "{i}.png,{n}.png,{label}"),
    "one-hot": ("file,cat,dog,owl", "{n}.png,{a},{b},{c}"),
    "one-hot from savetxt": ("file,cat,dog,owl", "{n}.png,{a:.3e},{b:.3e},{c:.3e}"),
    "one-hot before the file": ("cat,dog,owl,id", "{a},{b},{c},{n}"),
    "get_dummies": (",file,label_cat,label_dog,label_owl", "{i},{n}.png,{A},{B},{C}"),
    "one-hot and a flag": ("file,cat,dog,owl,is_valid", "{n}.png,{a},{b},{c},{flag}"),
    "one-hot among other columns": ("file,site,cat,dog,owl,fold", "{n}.png,{who},{a}.0,{b}.0,{c}.0,{size}"),
    "marks for the split": ("file,animal,is_train,is_test", "{n}.png,{label},1,0"),
    "a label beside its marks": ("file,a,b,c,label", "{n}.png,{a},{b},{c},{label}"),
    "lists of one": ("file,labels", "{n}.png,['{label}']"),
}


@pytest.mark.parametrize("form", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize("separator", [b",", b";", b"\t"])
def test_the_right_columns_are_found(form, separator):
    found = read_label_file(table(*form).replace(b",", separator), NUMBERED)
    assert (found.labels, found.problems) == (EXPECTED, ())


def test_the_columns_are_stated():
    assert read_label_file(table(*TABLES["one-hot"]), NUMBERED).notes == (
        'Files were taken from "file".',
        'Labels were taken from "cat", "dog", "owl", a column for each class.',
    )


DOUBTS = {
    "two unknown headings": ("file,keeper,animal", "{n}.png,{who},{label}", "label_column", ("keeper", "animal")),
    "two raters": ("file,label_1,label_2", "{n}.png,{who},{label}", "label_column", ("label_1", "label_2")),
    "two numbers": ("", "{i},{n},{label}", "file_column", ("column 1", "column 2")),
    "names that match nothing": (",file,label", "{n},x{i}.jpg,{label}", "file_column", ("file", "column 1")),
}


@pytest.mark.parametrize(("header", "pattern", "choice", "options"), DOUBTS.values(), ids=DOUBTS)
def test_equal_readings_are_both_named_and_the_answer_is_taken(header, pattern, choice, options):
    with pytest.raises(AmbiguityError) as asked:
        read_label_file(table(header, pattern), NUMBERED)
    assert (asked.value.choice, asked.value.options) == (choice, options)
    assert all(option in str(asked.value) for option in options)
    assert read_label_file(table(header, pattern), NUMBERED, choices=Choices(**{choice: options[1]})).labels == EXPECTED


@pytest.mark.parametrize(
    "form",
    [
        ("file,width,height", "{n}.png,{size},{j}"),
        ("file,mass", "{n}.png,{j}.25"),
        ("file,hat,smile", "{n},{a},{flag}"),
    ],
)
def test_measurements_and_attributes_are_not_taken_for_classes(form):
    with pytest.raises(AmbiguityError, match="column"):
        read_label_file(table(*form), NUMBERED)


def test_columns_are_chosen_by_heading_or_number():
    data = table("File,label,cat,dog,owl", "{n}.png,{who},{a},{b},{c}")
    assert (
        read_label_file(data, NUMBERED, choices=Choices(file_column="file", label_column="3,4,owl")).labels == EXPECTED
    )
    with pytest.raises(AmbiguityError, match=r"no column .kind.+File"):
        read_label_file(data, NUMBERED, choices=Choices(label_column="kind"))


def test_a_class_may_have_a_name_that_could_head_the_labels():
    assert read_label_file(b"file,defect,fine\n1.png,1,0\n2.png,0,1", NUMBERED).labels == {1: "defect", 2: "fine"}
    assert read_label_file(b"file,target,easy\n1.png,1,0\n2.png,0,1", NUMBERED).labels == {1: "1", 2: "0"}
    with pytest.raises(AmbiguityError, match='in "group", or be marked in "cat"'):
        read_label_file(table("file,cat,dog,owl,group", "{n}.png,{a},{b},{c},{who}"), NUMBERED)


def test_a_row_of_totals_does_not_hide_the_marks():
    found = read_label_file(table(*TABLES["one-hot"]) + b"\nTotal,3,3,3", NUMBERED)
    assert (found.labels, found.problems) == (EXPECTED, ('Line 11: "Total" matches no image.',))


def test_a_few_labels_in_a_long_file():
    images = blank_set(*(f"{number}.png" for number in range(6000)))
    text = "file,animal\n" + "".join(f"{number}.png,{'cat' * (number == 1)}\n" for number in range(6000))
    assert read_label_file(text.encode(), images).labels == {1: "cat"}


def test_an_image_with_two_marks_is_reported():
    found = read_label_file(table(*TABLES["one-hot"]) + b"\n1.png,1,1,0\n6.png,0,0,0", NUMBERED)
    assert found.labels == EXPECTED
    assert found.problems == (
        "No label is given on line 12.",
        'Line 11: "1.png" has several labels, so none was used: "cat", "dog".',
    )


PLATES = blank_set(*(f"{site}/{plate}/{well}.png" for site in "xy" for plate in ("p1", "p2") for well in "ab"))


@pytest.mark.parametrize(
    "text",
    [
        "site,plate,file,stain\nx,p1,a.png,red\ny,p2,a.png,blue\ny,p1,b.png,red",
        "file,plate,site,stain\na,p1,x,red\na,p2,y,blue\nb,p1,y,red",
        "x/p1/,a.png,red\ny/p2/,a.png,blue\ny\\p1,b.png,red",
    ],
)
def test_folders_in_columns_of_their_own(text):
    assert read_label_file(text.encode(), PLATES).labels == {0: "red", 6: "blue", 5: "red"}


def test_a_file_in_a_subfolder_names_the_images_there():
    assert read_label_file(b"a.png,red\nb.png,blue", PLATES, file_name="y/p1/a.csv").labels == {4: "red", 5: "blue"}


def test_a_file_named_after_a_split_means_the_images_of_that_split():
    images = blank_set("test/1.jpg", "test/2.jpg", "train/1.jpg", "train/2.jpg")
    found = read_label_file(b"id,label\n1,cat\n2,dog", images, file_name="train_labels.csv")
    assert found.labels == {2: "cat", 3: "dog"} and "named after" in found.notes[-1]
    assert read_label_file(b"id,label\n1,cat\n2,dog", images, file_name="labels.csv").labels == {}
