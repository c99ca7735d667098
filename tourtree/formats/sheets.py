"""Tables of numbers in CSV files: scenarios, histories and matrices."""

import os
import re
from array import array
from collections.abc import Collection
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from tourtree.formats.cells import TOTALS, Row, Table
from tourtree.formats.limits import MAX_LINES
from tourtree.formats.text import Text, shown

LABELS = ("", "scenario", "date", "day", "week")
"""The headings of columns that only name the rows. A data frame's index has an empty one."""

_SUMS_UP = "this row seems to sum up the others: remove it, or else move and rename it"


@dataclass(frozen=True)
class Sheet:
    first: Row
    """The header if there is one, for messages about the whole table."""
    names: list[str] | None
    """In lower case."""
    values: NDArray[np.float64]
    labels: list[str]
    """What the rows are called, in lower case, if a column says so."""

    def column(self, name: str) -> NDArray[np.float64] | None:
        names = self.names or []
        return self.values[:, names.index(name)] if name in names else None

    def without(self, name: str) -> "Sheet":
        if self.names is None or name not in self.names:
            return self
        values = np.delete(self.values, self.names.index(name), axis=1)
        return replace(self, names=[each for each in self.names if each != name], values=values)

    def by_customer(self, customers: int) -> NDArray[np.float64]:
        """The values, with a column for each customer in the instance's order."""
        return self.values[:, self.customer_order(customers)]

    def customer_order(self, customers: int) -> list[int]:
        """A header of c1, c2 and so on gives each one's column. Any other must not seem to."""
        names, width = self.names or [], self.values.shape[1]
        if "probability" in names:
            raise self.first.error("the column 'probability' is not supported: repeat rows instead")
        columns = {f"c{k + 1}": k for k in range(customers)}
        numbered = any(re.fullmatch(r"c\d+", name) for name in names)
        for position, name in enumerate(names if numbered else ()):
            if name not in columns:
                raise self.first.error(f"the column {shown(name)} is not one of c1 to c{customers}")
            columns[name] = position
        if width != customers:
            found = f"{width} column{'' if width == 1 else 's'}"
            raise self.first.error(f"the file has {found}, but there are {customers} customers")
        counted = [re.fullmatch(r"\D*(\d{1,9})", name) for name in names]
        numbers = [int(match[1]) for match in counted if match]
        if not numbered and numbers != sorted(numbers) == list(range(1, width + 1)):
            raise self.first.error(f"to change their order, name the columns c1 to c{customers}")
        return list(columns.values())


def read(
    path: str | os.PathLike[str],
    least: float = -inf,
    labels: Collection[str] = LABELS,
    most_rows: int = MAX_LINES,
) -> Sheet:
    """Every cell is a number of at least `least`, but in the columns headed by one of `labels`."""
    table = Table(Text.read(path))
    numbered = ([str(k + start) for k in range(table.width)] for start in (0, 1))
    if table.names is None and table.width > 2 and table.first.cells in numbered:
        raise table.first.error("this row may hold values or number the columns: name the columns")
    names = table.names or [f"column {k + 1}" for k in range(table.width)]
    kept = [k for k, name in enumerate(names) if name not in labels]
    label = next((k for k, name in enumerate(names) if name in labels), None)
    unnamed = [k for k, name in enumerate(names) if k and not name]
    headings, values, found = [names[k] for k in kept], array("d"), []
    for row in table.rows(most_rows):
        cells = row.cells if label is None else [row.cells[k] for k in kept]
        values.extend(row.reals(cells, headings, least))
        if label is not None:
            found.append(row.cells[label].lower())
            if TOTALS.fullmatch(found[-1]):
                raise row.error(_SUMS_UP)
        for k in unnamed:
            if row.cells[k]:
                raise row.error(f"column {k + 1} has a value, but no heading")
    if not values:
        raise table.first.error("there is no row of numbers")
    matrix = np.frombuffer(values).reshape(-1, len(kept))
    if _ends_in_sums(matrix):
        raise row.error(_SUMS_UP)
    return Sheet(table.first, table.names and headings, matrix, found)


def _ends_in_sums(matrix: NDArray[np.float64]) -> bool:
    """Among a few numbers, that can be chance."""
    others, last = matrix[:-1], matrix[-1]
    if len(others) < 3 or others.size < 6:
        return False
    is_sum = np.allclose(others.sum(axis=0), last, rtol=1e-9, atol=0)
    return bool(is_sum and (last > others.max(axis=0)).any())
