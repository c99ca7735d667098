"""Tables of numbers in CSV files, with or without a header."""

import csv
import os
from collections import Counter
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from tourtree.formats.text import Line, Text, is_number, shown


@dataclass(frozen=True)
class Sheet:
    first: Line
    """The header if there is one, for messages about the whole table."""
    names: list[str] | None
    """In lower case."""
    values: NDArray[np.float64]

    def column(self, name: str) -> NDArray[np.float64] | None:
        names = self.names or []
        return self.values[:, names.index(name)] if name in names else None

    def without(self, name: str) -> "Sheet":
        if self.names is None or name not in self.names:
            return self
        values = np.delete(self.values, self.names.index(name), axis=1)
        return Sheet(self.first, [each for each in self.names if each != name], values)


def read(path: str | os.PathLike[str], least: float = -inf, ignored: str | None = None) -> Sheet:
    """Cells are separated by commas, semicolons or tabs. Empty rows and the column `ignored` are
    passed over."""
    lines = Text.read(path).lines
    kept = [line for line in lines if not line.text.lower().startswith(("sep=", "# "))]
    delimiter = next((mark for mark in "\t;" if any(mark in line.text for line in kept)), ",")
    rows = [(line, cells) for line in kept if (cells := _cells(line, delimiter))]
    if len(rows) > 1 and len(rows[0][1]) == 1 < len(rows[1][1]) and not is_number(rows[0][1][0]):
        del rows[0]  # A title.
    names = None
    first = rows[0][0] if rows else lines[0]
    if rows and not any(is_number(cell.replace(",", ".")) for cell in rows[0][1]):
        names = [cell.lower() for cell in rows.pop(0)[1]]
        for name, times in Counter(names).items():
            if times > 1:
                raise first.error(f"the column {shown(name)} stands {times} times")
    if not rows:
        raise first.error("there is no row of numbers")
    count = len(rows[0][1])
    numbered = [[str(k + start) for k in range(count)] for start in (0, 1)]
    if names is None and count > 2 and rows[0][1] in numbered:
        raise first.error("this row may hold values or number the columns: name the columns")
    labels = names or [f"column {number + 1}" for number in range(count)]
    values = []
    for line, cells in rows:
        if len(cells) != len(labels):
            raise line.error(f"expected {len(labels)} cells, as in the first row, not {len(cells)}")
        pairs = zip(cells, labels, strict=True)
        values.append([line.real(cell, label, least) for cell, label in pairs if label != ignored])
    return Sheet(first, names and [name for name in names if name != ignored], np.array(values))


def _cells(line: Line, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise line.error(f"this is not valid CSV: {error}") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
