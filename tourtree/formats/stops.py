"""A CSV of stops: a row for each depot, satellite and customer."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from math import isclose

from tourtree.formats import clock
from tourtree.formats.cells import TOTALS, Row, Table
from tourtree.formats.limits import MAX_NODES
from tourtree.formats.stop_columns import Column, columns_of, folded
from tourtree.formats.text import Line, Text, shown

_KINDS = {
    "depot": "d warehouse dc distributioncenter distributioncentre platform base",
    "satellite": "s sat hub microhub microdepot crossdock transferpoint",
    "customer": "c client delivery dropoff stop shop store order",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in (kind, *words.split())}
_NAME_THE_UNIT = "write it as HH:MM, or end its column's title with (min) or (h)"
_BETWEEN = re.compile(r"\s?(?:-|\N{EN DASH}|\bto\b)\s?", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    line: Line
    kind: str
    name: str
    """The user's name for it, or else its id, or else its code."""
    id: str
    code: str
    """As in a result, such as `c17`."""
    point: tuple[float, float] | None
    """x and y, or longitude and latitude."""
    demand: float
    opens: float | None
    closes: float | None
    service: float


@dataclass(frozen=True)
class StopList:
    header: Line
    places: list[Place]
    """In the order of the file."""
    geographic: bool
    in_minutes: bool
    """The file says that its times are real ones, and these are now minutes."""

    def of(self, kind: str) -> list[Place]:
        return [place for place in self.places if place.kind == kind]

    @property
    def has_windows(self) -> bool:
        return any((place.opens, place.closes) != (None, None) for place in self.places)


def parse(text: Text, ignored: Collection[str] = ()) -> StopList:
    table = Table(text, header=True)
    cells = _Cells(columns_of(table.first, ignored))
    rows = list(table.rows(MAX_NODES, short=True))
    counts, places = Counter[str](), []
    for row, kind in zip(rows, cells.kinds(table.first, rows), strict=True):
        counts[kind] += 1
        places.append(cells.place(row, kind, f"{kind[0]}{counts[kind]}"))
    for kind in ("customer", "depot"):
        if not counts[kind]:
            raise table.first.error(f"no row is a {kind}")
    _refuse_total(places)
    return StopList(table.first, places, "latitude" in cells.columns, cells.in_minutes(places))


def _refuse_total(places: list[Place]) -> None:
    *others, last = places
    unnamed = last.name == last.code and others[-1].name != others[-1].code
    is_sum = isclose(last.demand, sum(place.demand for place in others))
    if is_sum and len(others) > 2 and (unnamed or TOTALS.fullmatch(last.name)):
        raise last.line.error("this row seems to sum up the others: remove it, or else name it")


class _Cells:
    """Reads rows by the meanings of their columns, and notes how their times are written."""

    def __init__(self, columns: dict[str, Column]) -> None:
        self.columns = columns
        self._units = {each.minutes for each in columns.values() if each.minutes}
        self._clock_seen = self._time_of_day_seen = False
        self._bare_time: tuple[Row, str] | None = None
        """The first opening or closing time that is a number with no unit."""

    def _cell(self, row: Row, meaning: str) -> str:
        column = self.columns.get(meaning)
        return "" if column is None else " ".join(row.cells[column.place].split())

    def kinds(self, header: Row, rows: list[Row]) -> list[str]:
        if "kind" in self.columns:
            return [*map(self._kind, rows)]
        idle = [not row.real(self._cell(row, "demand") or "0", "the demand", 0) for row in rows]
        if rows and sum(idle) != 1:
            raise header.error(
                f"{sum(idle)} rows have no demand, so the depot is not clear: add a column 'kind'"
            )
        return ["depot" if each else "customer" for each in idle]

    def _kind(self, row: Row) -> str:
        cell = self._cell(row, "kind")
        if folded(cell) not in _KIND_OF:
            raise row.error(f"the kind must be depot, satellite or customer, not {shown(cell)}")
        return _KIND_OF[folded(cell)]

    def place(self, row: Row, kind: str, code: str) -> Place:
        key, name = (self._text(row, meaning) for meaning in ("id", "name"))
        owner = shown(name or key or code)
        demand = self._cell(row, "demand") or ("" if kind == "customer" else "0")
        amount = row.real(demand, f"the demand of {owner}", 0)
        if amount and kind != "customer":
            raise row.error(f"{owner} is a {kind}, so its demand must be empty or 0, not {demand}")
        point, (opens, closes) = self._point(row, owner), self._window(row, owner)
        service = self._service(row, f"the service time of {owner}")
        return Place(
            row, kind, name or key or code, key, code, point, amount, opens, closes, service
        )

    def _text(self, row: Row, meaning: str) -> str:
        text = unicodedata.normalize("NFC", row.name(self._cell(row, meaning)))
        if any(unicodedata.category(each) == "Cc" for each in text):
            raise row.error(f"the {meaning} {shown(text)} has a control character")
        return text

    def _point(self, row: Row, owner: str) -> tuple[float, float] | None:
        axes = ("longitude", "latitude") if "latitude" in self.columns else ("x", "y")
        if not any(self._cell(row, axis) for axis in axes):
            return None
        x, y = (row.real(self._cell(row, axis), f"the {axis} of {owner}") for axis in axes)
        for axis, value, most in ("longitude", x, 180), ("latitude", y, 90):
            if axis in axes and abs(value) > most:
                raise row.error(f"the {axis} of {owner} is {value:g}, outside -{most} to {most}")
        return x, y

    def _window(self, row: Row, owner: str) -> tuple[float | None, float | None]:
        first, last = self._cell(row, "opens"), self._cell(row, "closes")
        if both := self._cell(row, "window"):
            if len(sides := _BETWEEN.split(both)) != 2 or not all(sides):
                raise row.error(f"the window of {owner} must be like 8:00-12:30, not {shown(both)}")
            first, last = sides
        opens = self._time(row, first, "opens", f"the opening time of {owner}")
        closes = self._time(row, last, "closes", f"the closing time of {owner}")
        if closes is not None and closes < (opens or 0):
            hint = ": write 26:00 for 2:00 on the next day" if clock.is_clock(last) else ""
            raise row.error(f"{owner} closes at {last}, before it opens at {first}{hint}")
        return opens, closes

    def _time(self, row: Row, cell: str, meaning: str, what: str) -> float | None:
        if not cell:
            return None
        if clock.is_clock(cell):
            self._clock_seen = self._time_of_day_seen = True
            return clock.time_of_day(row, cell, what)
        column = self.columns.get(meaning) or self.columns["window"]
        value = _in_minutes(row, cell, column, what)
        if value and not column.minutes:
            self._bare_time = self._bare_time or (row, f"{what} is {cell}")
        return value

    def _service(self, row: Row, what: str) -> float:
        cell = self._cell(row, "service")
        if clock.is_clock(cell):
            self._clock_seen = True
            return clock.length_of_time(row, cell, what)
        return _in_minutes(row, cell, self.columns["service"], what) if cell else 0.0

    def in_minutes(self, places: list[Place]) -> bool:
        """Once all rows are read. The time 8 may be in hours or in minutes if it stands beside
        12:30, and if the stops are on the globe and no time is above 24."""
        latest = max(place.closes or place.opens or 0 for place in places)
        like_hours = "latitude" in self.columns and latest <= 24
        if self._bare_time and (self._time_of_day_seen or self._units - {1.0} or like_hours):
            row, said = self._bare_time
            raise row.error(f"{said}, whose unit is not clear: {_NAME_THE_UNIT}")
        return self._clock_seen or bool(self._units)


def _in_minutes(row: Row, cell: str, column: Column, what: str) -> float:
    value = row.real(cell, what, 0)
    if value and not column.minutes and (column.by_clock or re.fullmatch(r"0\d[0-5]\d", cell)):
        raise row.error(f"{what} is {cell}, whose unit is not clear: {_NAME_THE_UNIT}")
    return value * (column.minutes or 1)
