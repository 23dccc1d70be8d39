"""A CSV or TSV of file and label, matched to a set of images."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.imageset import ImageSet
from ds2cf.images.labels.cells import from_spreadsheet_safe
from ds2cf.images.labels.columns import Table, find_table
from ds2cf.images.labels.matching import NameMatcher
from ds2cf.images.labels.tables import DELIMITERS, Row, decode_text
from ds2cf.images.names import clean_text, mention, one_line

_MOST_PROBLEMS = 50
_CELL = re.compile(f'[^{DELIMITERS}"\r\n]+')


@dataclass(frozen=True)
class LabelFile:
    labels: dict[int, str]  # By row of the image set.
    problems: tuple[str, ...] = ()  # Sentences on what was assumed or left out.

    def apply_to(self, images: ImageSet) -> ImageSet:
        """The file's labels win. Images that it does not label keep theirs."""
        return images.with_labels(self.labels.get(row, label) for row, label in enumerate(images.labels))


def read_label_file(
    data: bytes, images: ImageSet, encoding: str | None = None, include_predicted: bool = True
) -> LabelFile:
    """Raises InputError if no row names an image. Rows that cannot be used are listed in `problems`."""
    if len(data) > limits.MAX_LABEL_FILE_BYTES:
        raise InputError(f"The label file is over the limit of {limits.MAX_LABEL_FILE_BYTES / 1e6:g} MB.")
    matcher = NameMatcher(images.names)
    text, assumed = decode_text(data, encoding, lambda text: _count_accented_matches(text, matcher))
    table = find_table(text, matcher)
    notes = list(table.notes)
    if assumed:
        notes.append(f"The label file is not valid UTF-8 and was read as {assumed}. Check the class names.")
    given = [row for row in table.rows if row.cell(table.source_column).strip().lower() != "predicted"]
    if predicted := len(table.rows) - len(given):
        outcome = "read as labels" if include_predicted else "left out"
        notes.append(f"Rows whose source is predicted were {outcome}: {predicted:,} of {len(table.rows):,}.")
    labels, problems = _match_rows(table.rows if include_predicted else given, table, matcher, images.names)
    if len(problems) > _MOST_PROBLEMS + 1:
        problems[_MOST_PROBLEMS:] = [f"There are {len(problems) - _MOST_PROBLEMS:,} more problems like these."]
    return LabelFile(labels, (*notes, *problems))


def _count_accented_matches(text: str, matcher: NameMatcher) -> int:
    return sum(bool(matcher.find(cell)) for cell in set(_CELL.findall(text)) if not cell.isascii())


def _match_rows(
    rows: list[Row], table: Table, matcher: NameMatcher, names: tuple[str, ...]
) -> tuple[dict[int, str], list[str]]:
    lines_by_label: dict[int, dict[str, int]] = defaultdict(dict)
    problems, blank = [], []
    for row in rows:
        cell = row.cell(table.file_column)
        label = clean_text(from_spreadsheet_safe(row.cell(table.label_column).strip())).strip()
        found = matcher.find(cell)
        where = f'Line {row.line}: "{one_line(cell)}"'
        if not found:
            problems.append(f"{where} matches no image.")
        elif len(found) > 1:
            problems.append(
                f"{where} matches {len(found)} images ({mention(names[i] for i in found)}). Add its folder."
            )
        elif "\n" in label or "\r" in label:
            problems.append(f"{where} has a label of several lines, and was left out. Is a quotation mark left open?")
        elif not label:
            blank.append(str(row.line))
        else:
            lines_by_label[found[0]].setdefault(label, row.line)
            if any(map(str.strip, row.cells[table.width :])):
                problems.append(f'{where} has more cells than the other rows. Its label was read as "{label}".')
    labels = {}
    for image, lines in lines_by_label.items():
        if len(lines) == 1:
            [labels[image]] = lines
        else:
            conflict = mention(f'"{label}" on line {line}' for label, line in lines.items())
            problems.append(f"{one_line(names[image])} has conflicting labels, so none was used: {conflict}.")
    if blank:
        problems.insert(0, f"No label is given on {'line' if len(blank) == 1 else 'lines'} {mention(blank)}.")
    return labels, problems
