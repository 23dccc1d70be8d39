"""Which labels are one class, and which mean that there is none."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from ds2cf.images.guesses import Guess
from ds2cf.images.names import clean_text, mention

_INVISIBLE = "\x00\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"
_JOINERS = "\u200c\u200d"  # Part of a word in some scripts, so they are ignored but never taken out.
_HIDDEN = re.compile(f"[{_INVISIBLE}{_JOINERS}]")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")  # Left by a script that printed to a terminal.
_ODD_SPACE = re.compile("[\u00a0\u202f]")
_WHOLE_AS_DECIMAL = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]0{1,2}|(-?(?:0|[1-9][0-9]*))\.0+")
SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?e[-+][0-9]{2}")
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d_]{2})_(?=[^\W\d_]{2})")

# What programs write for a missing value. `NA` is not here: it is as often North America, or sodium.
_BLANKS = {"nan", "<na>", "#n/a", "n/a", "null", "?", "unlabeled", "unlabelled", "no label"}
_WRAPPED_MINUS_ONE = ("255", "65535")

Respelling = dict[str, str | None]


def clean_label(text: str) -> str:
    return _COLOUR_CODE.sub("", clean_text(text)).strip().strip(_INVISIBLE).strip()


def spelling_key(label: str) -> str:
    """The same for labels that differ only in case, in spaces or as 1 does from 1.0."""
    text = " ".join(unicodedata.normalize("NFC", _HIDDEN.sub("", label)).replace("−", "-").lower().split())
    if whole := _WHOLE_AS_DECIMAL.fullmatch(text):
        return whole[1] or whole[2]
    if SCIENTIFIC.fullmatch(text):
        return f"{float(text):.15g}"
    return _BETWEEN_WORDS.sub(" ", text)


def one_spelling(counts: Mapping[str, int]) -> tuple[dict[str, str], list[Guess]]:
    """The commonest spelling of each label."""
    groups = defaultdict(list)
    for label in counts:
        groups[spelling_key(label)].append(label)
    clashes = {key: spellings for key, spellings in groups.items() if len(spellings) > 1}
    notes = []
    letters = {key: spellings for key, spellings in clashes.items() if len(key) == 1 and key.isalpha()}
    if _case_matters([label for spellings in letters.values() for label in spellings], counts):
        clashes = {key: spellings for key, spellings in clashes.items() if key not in letters}
        pairs = mention(" and ".join(sorted(spellings)) for spellings in letters.values())
        notes.append(Guess(f"Letters that differ only in case are classes of their own: {pairs}."))
    is_lower_usual = sum(map(str.islower, counts)) >= sum(label != label.lower() for label in counts)

    def oddness(label: str) -> tuple[int, bool, bool, int, str]:
        return -counts[label], not label.isprintable(), label.islower() != is_lower_usual, len(label), label

    chosen, merges = {label: label for label in counts}, []
    for _, spellings in sorted(clashes.items()):
        best, *others = sorted(spellings, key=oddness)
        chosen |= dict.fromkeys(others, best)
        merges.append(f"{' and '.join(map(quoted, others[:3]))} as {quoted(best)}")
    if merges:
        notes.append(Guess(f"Rarer spellings were read as the commonest: {mention(merges, 5)}.", "keep_spellings"))
    return chosen, notes


def settle_labels(
    labels: Iterable[str], complete: bool, no_label: tuple[str, ...] | None, keep_spellings: bool, wraps: bool = False
) -> tuple[Respelling, list[Guess]]:
    """What each label stands for. `complete`: every image has an entry. `wraps`: the labels were unsigned numbers."""
    counts = Counter(labels)
    if no_label is None:
        blanks, doubts = _blanks(counts, complete, wraps)
    else:
        keys = {spelling_key(label) for label in no_label}
        blanks, doubts = {label for label in counts if spelling_key(label) in keys}, set()
    notes = []
    if blanks:
        names, total = mention(map(quoted, sorted(blanks))), sum(counts[label] for label in blanks)
        notes.append(Guess(f"{names} was read as no label, in {total:,} of {counts.total():,} rows.", "no_label"))
    if doubts:
        notes.append(Guess(f"{mention(map(quoted, sorted(doubts)))} was read as a class, not as no label.", "no_label"))
    kept = {label: count for label, count in counts.items() if label not in blanks}
    chosen, merges = ({label: label for label in kept}, []) if keep_spellings else one_spelling(kept)
    plain = {label: best if keep_spellings else _ODD_SPACE.sub(" ", best) for label, best in chosen.items()}
    if plain != chosen:
        merges.append(Guess("No-break spaces in labels were read as plain ones.", "keep_spellings"))
    return {**dict.fromkeys(blanks), **plain}, notes + merges


def quoted(label: str) -> str:
    """With invisible characters spelled out."""
    shown = label if len(label) <= 80 else f"{label[:30]}…{label[-49:]}"
    return '"' + "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in shown) + '"'


def _case_matters(letters: list[str], counts: Mapping[str, int]) -> bool:
    """In a set of characters, A and a are about as common as each other. A slip of the hand is rare."""
    upper = sum(counts[label] for label in letters if label.isupper())
    lower = sum(counts[label] for label in letters) - upper
    return bool(letters) and 2 * min(upper, lower) >= max(upper, lower)


def _blanks(labels: Counter[str], complete: bool, wraps: bool) -> tuple[set[str], set[str]]:
    """The labels that mean none, and those that might have but seem to be classes."""
    keys = {label: spelling_key(label) for label in labels}
    others = {key for key in keys.values() if key not in (*_BLANKS, "none", "-1", *_WRAPPED_MINUS_ONE)}
    numbers = {int(key) for key in others if _WHOLE.fullmatch(key)}
    only_numbers = len(numbers) == len(others)

    def is_blank(label: str, key: str) -> bool | None:
        if key == "-1":
            # A file that leaves images out has no need of a mark for them, so there -1, 0, 1 is a scale.
            is_pair = numbers == {1} and (labels[label] > 1 or not complete)
            is_scale = only_numbers and (is_pair or (numbers == {0, 1} and not complete))
            return not (is_scale or min(numbers, default=0) < 0)
        if key in _WRAPPED_MINUS_ONE:
            if not only_numbers or max(numbers, default=0) >= (127 if wraps else 2 * len(numbers) + 1):
                return None
            return len(numbers) > 1
        if key == "none":
            # Python writes None. A person writes it as they write the other classes: none, scratch, dent.
            matches_others = all(other.istitle() for other in labels if keys[other] in others)
            return only_numbers or (label == "None" and (complete or not matches_others))
        return key in _BLANKS or None

    verdicts = {label: is_blank(label, key) for label, key in keys.items()}
    return {label for label in labels if verdicts[label]}, {label for label in labels if verdicts[label] is False}
