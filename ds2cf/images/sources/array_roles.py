"""Which of a file's arrays hold the images, the labels and the names of the classes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ds2cf.errors import AmbiguityError, InputError
from ds2cf.images.names import mention
from ds2cf.images.sources.array_files import Stored

# In the order in which they are joined.
_SPLITS = [
    re.compile(words) for words in ("train(ing)?", "val(id(ation)?)?(?!ue)|dev", "test(ing)?|t10k", "extra|unlabell?ed")
]
_IMAGE_WORDS = re.compile(r"images?|imgs?|x|data|fea|features?|faces|pixels|inputs?|samples")
_LABEL_WORDS = re.compile(r"labels?|lbls?|y|gnd|gt|targets?|truth|truelabels?|class(es)?|categor(y|ies)")
_FILLER = re.compile(r"set|idx|ubyte|npy|gz|orig|all")
_CLASS_NAMES = re.compile(r"(list)?(class|label|target|category)_?names?|(list_)?classes|categories", re.IGNORECASE)
LEAST_PIXELS = 16


class Part(NamedTuple):
    images: Stored
    labels: Stored | None


def find_parts(arrays: Sequence[Stored], image_name: str | None, label_name: str | None, title: str) -> list[Part]:
    """One part, or one for each of train, val and test."""
    stacks = _named(arrays, image_name, "image_array", title) if image_name else _stacks(arrays, title)
    if label_name:
        labels = _named(arrays, label_name, "label_array", title)
        if len(labels) != len(stacks):
            raise InputError(f"Name one array of labels for each of {mention(stack.name for stack in stacks)}.")
        return list(map(Part, stacks, labels))
    others = [array for array in arrays if array not in stacks]
    return [Part(stack, _labels_for(stack, others, title)) for stack in stacks]


def find_labels(arrays: Sequence[Stored], count: int, label_name: str | None, title: str) -> list[Stored]:
    """In a file that is given for its labels alone."""
    if label_name:
        return _named(arrays, label_name, "label_array", title)
    vectors = [array for array in arrays if 0 < len(array.shape) <= 2 and not _names_classes(array, (count,))]
    named = [array for array in vectors if _rank(array, _LABEL_WORDS)]
    found = named or [array for array in vectors if count in array.shape] or vectors
    if not found:
        raise InputError(f"{title} has no array of labels. It holds {contents(arrays)}.")
    return _best_of_each_split(found, _LABEL_WORDS, "labels", "label_array", title)


def find_class_names(arrays: Sequence[Stored], used: Sequence[Stored | None]) -> Stored | None:
    named = (array for array in arrays if _CLASS_NAMES.fullmatch(array.name) and array not in used)
    return next((array for array in named if array.dtype.kind in "USO" or "name" in array.name), None)


def has_role(name: str) -> bool:
    return any(_IMAGE_WORDS.fullmatch(word) or _LABEL_WORDS.fullmatch(word) for word in _words(name))


def contents(arrays: Sequence[Stored]) -> str:
    return mention((f"{array.name} {array.shape}" for array in arrays), 6) or "nothing"


def _named(arrays: Sequence[Stored], names: str, choice: str, title: str) -> list[Stored]:
    by_name = {array.name: array for array in arrays}
    wanted = [names] if names in by_name else [name.strip() for name in names.split(",")]
    for name in wanted:
        if name not in by_name:
            raise AmbiguityError(f"{title} has no array {name!r}. It holds {contents(arrays)}.", choice, list(by_name))
    return [by_name[name] for name in wanted]


def _stacks(arrays: Sequence[Stored], title: str) -> list[Stored]:
    if plain := [array for array in arrays if array.name == "images"]:
        return plain[:1]
    possible = [array for array in arrays if _could_be_images(array) and not _rank(array, _LABEL_WORDS)]
    found = [array for array in possible if _rank(array, _IMAGE_WORDS)] or possible
    if not found:
        raise InputError(f"{title} has no array of images. It holds {contents(arrays)}.")
    found = [array for array in found if len(array.shape) > 2] or found
    return _best_of_each_split(found, _IMAGE_WORDS, "images", "image_array", title)


def _best_of_each_split(
    arrays: list[Stored], role: re.Pattern[str], what: str, choice: str, title: str
) -> list[Stored]:
    whole = [array for array in arrays if _split(array.name) is None]
    if whole and max(_rank(array, role) for array in whole) == max(_rank(array, role) for array in arrays):
        groups = [whole]
    else:
        groups = [[array for array in arrays if _split(array.name) == split] for split in range(len(_SPLITS))]
    return [_best(group, role, what, choice, title) for group in groups if group]


def _best(arrays: list[Stored], role: re.Pattern[str], what: str, choice: str, title: str) -> Stored:
    top = max(_rank(array, role) for array in arrays)
    best = [array for array in arrays if _rank(array, role) == top]
    if len(best) > 1:
        message = f"In {title}, any of these arrays could hold the {what}: {contents(best)}."
        raise AmbiguityError(message, choice, [array.name for array in best])
    return best[0]


def _labels_for(stack: Stored, others: list[Stored], title: str) -> Stored | None:
    counts = (*stack.shape[:1], *stack.shape[-1:])
    others = [array for array in others if _split(array.name) == _split(stack.name)]
    if plain := [array for array in others if array.name == "labels"]:
        return plain[0]
    vectors = [array for array in others if 0 < len(array.shape) <= 2 and not _names_classes(array, counts)]
    if named := [array for array in vectors if _rank(array, _LABEL_WORDS)]:
        fitting = [array for array in named if set(counts) & set(array.shape)]
        return _best(fitting or named, _LABEL_WORDS, "labels", "label_array", title)
    # np.savez(file, images, labels) gives them no names.
    unnamed = [array for array in vectors if array.name == "arr_1" and array.shape[0] == counts[0]]
    return unnamed[0] if unnamed else None


def _names_classes(array: Stored, counts: tuple[int, ...]) -> bool:
    return bool(_CLASS_NAMES.fullmatch(array.name)) and ("name" in array.name or not set(counts) & set(array.shape))


def _could_be_images(array: Stored) -> bool:
    is_table = len(array.shape) == 2 and min(array.shape) > 1 and max(array.shape) >= LEAST_PIXELS
    return array.dtype.kind in "buif" and (is_table or len(array.shape) > 2)


def _split(name: str) -> int | None:
    return next((place for place, split in enumerate(_SPLITS) if split.search(name.lower())), None)


def _words(name: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    for split in _SPLITS:
        text = split.sub(" ", text)
    return [word for word in re.findall("[a-z]+", text) if not _FILLER.fullmatch(word)]


def _rank(array: Stored, role: re.Pattern[str]) -> int:
    """2 if the name says this role and nothing else, 1 if it says more, 0 if it does not."""
    matches = [bool(role.fullmatch(word)) for word in _words(array.name)]
    return any(matches) + (any(matches) and all(matches))
