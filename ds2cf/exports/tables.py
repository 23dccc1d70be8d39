"""Results as tables."""

import csv
import io
from collections.abc import Iterable, Sequence

from ds2cf.images import spreadsheet_safe
from ds2cf.runs.run import Run, Verdict


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def labels_csv(verdicts: Iterable[Verdict]) -> str:
    return csv_text(Verdict._fields, (row._replace(confidence=round(row.confidence, 4)) for row in verdicts))


def embedding_csv(run: Run) -> str:
    embedding = run.fit.layers[-1].embedding
    header = ["file", *(f"v{column + 1}" for column in range(embedding.shape[1]))]
    return csv_text(header, ([name, *row] for name, row in zip(run.images.names, embedding, strict=True)))
