"""Scenarios of demand as CSV: a row for each scenario, and a column for each customer."""

import re

import numpy as np
from numpy.typing import NDArray

from tourtree.formats import sheets


def read_scenarios(path: str, customers: int) -> NDArray[np.float64]:
    """A header that holds c1, c2 and so on gives the order of the columns."""
    sheet = sheets.read(path, least=0)
    names, values, width = sheet.names, sheet.values, sheet.values.shape[1]
    if width != customers:
        columns = f"{width} column{'' if width == 1 else 's'}"
        raise sheet.first.error(
            f"the file has {columns}, but the instance has {customers} customers"
        )
    if names is None or not all(re.fullmatch(r"c\d+", name) for name in names):
        return values
    expected = [f"c{k + 1}" for k in range(width)]
    if sorted(names) != sorted(expected):
        raise sheet.first.error(f"the header must name each of c1 to c{width} once")
    return values[:, [names.index(name) for name in expected]]
