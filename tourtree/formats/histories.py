"""Scenarios of demand as CSV: a row for each scenario, and a column for each customer."""

import csv

from tourtree.formats.text import Line, Text, is_number


def read_scenarios(text: Text, customers: int) -> list[list[float]]:
    """A first row without numbers is a header. If it holds c1, c2 and so on, it gives the order."""
    lines = [line for line in text.lines if line.text.strip(",;\t ") and line.text[:2] != "# "]
    if lines and lines[0].text.lower().startswith("sep="):
        del lines[0]
    if not lines:
        raise text.lines[0].error("there are no scenarios")
    delimiter = next((each for each in ";\t," if each in lines[-1].text), " ")
    rows = [(line, _cells(line, delimiter)) for line in lines]
    for line, cells in rows:
        if len(cells) != customers:
            columns = f"{len(cells)} column{'' if len(cells) == 1 else 's'}"
            raise line.error(f"this row has {columns}, but the instance has {customers} customers")
    order = _header_order(*rows[0])
    if order is not None and len(rows) == 1:
        raise lines[0].error("there is a header, but no scenario")
    return [
        [
            line.real(cells[column], f"the demand of customer {customer + 1}", 0)
            for customer, column in enumerate(order or range(customers))
        ]
        for line, cells in rows[order is not None :]
    ]


def _cells(line: Line, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise line.error(f"this is not a row of a CSV file: {error}") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _header_order(line: Line, cells: list[str]) -> list[int] | None:
    """The column of each customer, or None if the row is a scenario."""
    count = len(cells)
    if count > 2 and cells in ([str(k + first) for k in range(count)] for first in (0, 1)):
        raise line.error(
            "this row may be a scenario or the numbers of the columns: "
            "begin the file with the header c1, c2 and so on"
        )
    if any(is_number(cell.replace(",", ".")) for cell in cells):
        return None
    names, expected = [cell.lower() for cell in cells], [f"c{k + 1}" for k in range(count)]
    if sorted(names) == sorted(expected):
        return [names.index(name) for name in expected]
    if len(set(names)) < count:
        raise line.error("this row has no number, but is no header either, as a name repeats")
    if all(name[:1] == "c" and name[1:].isdecimal() for name in names):
        raise line.error(f"the header must name each of c1 to c{count} once")
    return list(range(count))
