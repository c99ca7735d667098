"""Files laid out as in TSPLIB: `KEY : value` lines, and sections of rows.

The vrplib package reads most of them too, but its errors name no line and it passes over what it
does not know.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tourtree.formats.errors import InputError
from tourtree.formats.text import Line, Text, shown

_SECTION = re.compile(r"([A-Za-z_]\w*_SECTION)\s*:?", re.IGNORECASE)
_KEY = re.compile(r"([A-Za-z_]\w*)\s*:(.*)")
_REMARKS = ("NAME", "COMMENT", "TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")

# Whether a layout lists the lower triangle row by row, and how far that is from the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, 1),
    "UPPER_COL": (True, 1),
    "LOWER_DIAG_ROW": (True, 0),
    "UPPER_DIAG_COL": (True, 0),
    "UPPER_ROW": (False, 1),
    "LOWER_COL": (False, 1),
    "UPPER_DIAG_ROW": (False, 0),
    "LOWER_DIAG_COL": (False, 0),
}


def declared_type(text: Text) -> str | None:
    """The file's TYPE, in capitals."""
    for line in text.lines[:50]:
        if (match := _KEY.fullmatch(line.text)) and match[1].upper() == "TYPE":
            return match[2].strip().upper()
    return None


@dataclass
class Section:
    name: str
    heading: Line
    rows: list[Line] = field(default_factory=list)

    def table(
        self, count: int, layout: str, first: int | None = None
    ) -> list[tuple[Line, list[str]]]:
        """`count` rows in the order of their ids, which must run on from `first`, without them."""
        by_id: dict[int, tuple[Line, list[str]]] = {}
        for line in self.rows:
            number, *values = line.fields(layout)
            if by_id.setdefault(line.whole(number, "the id"), (line, values))[0] is not line:
                raise line.error(f"the id {number} stands twice in {self.name}")
        self.expect(count, len(self.rows), "rows")
        first = min(by_id, default=0) if first is None else first
        for key, (line, _) in by_id.items():
            if not first <= key < first + count:
                raise line.error(f"the id {key} is outside {first} to {first + count - 1}")
        return [by_id[key] for key in sorted(by_id)]

    def first_id(self) -> int:
        return min((line.whole(line.text.split()[0], "the id") for line in self.rows), default=1)

    def expect(self, count: int, found: int, what: str) -> None:
        if found != count:
            line = self.rows[-1] if self.rows else self.heading
            raise line.error(f"{self.name} has {found} {what}, but the header asks for {count}")

    def numbers(self, count: int, what: str, least: float = -np.inf) -> NDArray[np.float64]:
        """`count` numbers, however they are spread over lines."""
        values = [line.real(word, what, least) for line in self.rows for word in line.text.split()]
        self.expect(count, len(values), "numbers")
        return np.array(values)

    def points(self, count: int) -> NDArray[np.float64]:
        rows = self.table(count, "id x y")
        return np.array([[line.real(v, "a coordinate") for v in values] for line, values in rows])


class Tsplib:
    def __init__(
        self, text: Text, known: Collection[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        """Refuses every key and section that is not `known`, as it may change the problem."""
        self._text = text
        self._keys: dict[str, tuple[Line, str]] = {}
        self._sections: dict[str, Section] = {}
        section: Section | None = None
        for index, line in enumerate(text.lines):
            if line.text.upper() == "EOF":
                if index + 1 < len(text.lines):
                    raise text.lines[index + 1].error("there is more text after EOF")
                break
            # Some of the published files went through a spreadsheet, which quoted their comment.
            match = _SECTION.fullmatch(line.text) or _KEY.fullmatch(line.text.strip('"'))
            if match is None:
                if section is None:
                    raise line.error(f"expected 'KEY : value' or a section, not {shown(line.text)}")
                section.rows.append(line)
                continue
            name = (aliases or {}).get(match[1].upper(), match[1].upper())
            if name not in known and name not in _REMARKS:
                raise line.error(f"{name} is not supported for this problem")
            if name in self and name != "COMMENT":
                raise line.error(f"{name} stands twice")
            if match.re is _SECTION:
                section = self._sections[name] = Section(name, line)
            else:
                section, self._keys[name] = None, (line, match[2].strip())

    def __contains__(self, name: str) -> bool:
        return name in self._keys or name in self._sections

    def _missing(self, name: str) -> InputError:
        return self._text.lines[-1].error(f"the file ends without {name}")

    def key(self, name: str) -> tuple[Line, str]:
        if name not in self._keys:
            raise self._missing(name)
        return self._keys[name]

    def section(self, name: str) -> Section:
        if name not in self._sections:
            raise self._missing(name)
        return self._sections[name]

    def whole(self, name: str, least: int = 0) -> int:
        line, value = self.key(name)
        return line.whole(value, name, least)

    def positive(self, name: str) -> float:
        line, value = self.key(name)
        return line.positive(value, name)

    def choice(self, name: str, choices: Collection[str]) -> str:
        line, value = self.key(name)
        if value.upper() not in choices:
            raise line.error(f"{name} {shown(value)} is not supported: use {', '.join(choices)}")
        return value.upper()

    def amounts(
        self, name: str, count: int, what: str, first: int | None, idle: int = 1
    ) -> NDArray[np.float64]:
        """A value for each node. The first `idle` nodes are no customers, and must have 0."""
        values = []
        for index, (line, (word,)) in enumerate(self.section(name).table(count, "id value", first)):
            values.append(line.real(word, what, least=0))
            if index < idle and values[-1]:
                raise line.error(f"{what} must be 0 at a depot or satellite, not {word}")
        return np.array(values[idle:])

    def matrix(self, size: int, least: float = 0) -> NDArray[np.float64]:
        """The EDGE_WEIGHT_SECTION in any of TSPLIB's layouts, with a diagonal of zeros."""
        layout = "FULL_MATRIX"
        if "EDGE_WEIGHT_FORMAT" in self:
            layout = self.choice("EDGE_WEIGHT_FORMAT", [layout, *_TRIANGLES])
        section = self.section("EDGE_WEIGHT_SECTION")
        if layout == "FULL_MATRIX":
            matrix = section.numbers(size * size, "a distance", least).reshape(size, size)
        else:
            lower, offset = _TRIANGLES[layout]
            values = section.numbers(
                (size - offset) * (size - offset + 1) // 2, "a distance", least
            )
            i, j = np.tril_indices(size, -offset) if lower else np.triu_indices(size, offset)
            matrix = np.zeros((size, size))
            matrix[i, j] = matrix[j, i] = values
        np.fill_diagonal(matrix, 0)
        return matrix

    def check_depot(self, allowed: Collection[int]) -> None:
        """The depot must be the first node, whose id is one of `allowed`."""
        if "DEPOT_SECTION" in self:
            section = self.section("DEPOT_SECTION")
            words = [(line, word) for line in section.rows for word in line.text.split()]
            ids = [(line, line.whole(word, "the depot", least=-1)) for line, word in words]
            for index, (line, number) in enumerate(ids):
                if number not in (allowed if index == 0 else [-1]):
                    raise line.error(f"only one depot, the first node, is supported: not {number}")
