"""Solutions in the format of CVRPLIB: `Route #1: 4 2 7` for each route, and then `Cost 784`."""

import os
import re
from collections.abc import Sequence

from tourtree.formats.limits import MAX_NODES
from tourtree.formats.text import Line, Text, shown

_ROUTE = re.compile(r'"?route[\s;,#]*([0-9]{1,9})[\s;,]*:"?(.*)', re.IGNORECASE)
_KEY = re.compile(r'"?([a-z]+)["\s;:=,]*(.*)', re.IGNORECASE)
_REMARKS = ("status", "optimal", "time", "runtime", "seed", "comment", "eof")


def is_meant_by(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(".sol")


def recognizes(text: Text) -> bool:
    routed = any(_ROUTE.match(line.text) for line in text.head(30))
    return not text.is_json and (routed or is_meant_by(text.path))


def dump(trips: Sequence[Sequence[int]], cost: float | None, status: str) -> str:
    lines = [f"Route #{k}: {' '.join(map(str, trip))}" for k, trip in enumerate(trips, start=1)]
    return "\n".join([*lines, f"Status {status}" if cost is None else f"Cost {cost:.15g}", ""])


def parse(text: Text) -> tuple[dict[int, list[int]], float | None]:
    """The customers, counted from 1, of each route by its number, and the cost if it is given."""
    trips: dict[int, list[int]] = {}
    cost, known, visits = None, False, 0
    for line in _lines(text):
        key = _KEY.match(line.text)
        word = key[1].lower() if key else ""
        if route := _ROUTE.match(line.text):
            if int(route[1]) in trips:
                raise line.error(f"route {int(route[1])} stands twice")
            trips[int(route[1])] = trip = _customers(line, route[2], MAX_NODES - visits)
            visits += len(trip)
        elif key and word == "cost":
            if cost is not None:
                raise line.error("the cost stands twice")
            cost = line.real(key[2].strip('",'), "the cost")
        elif word not in _REMARKS:
            if trips or word == "route" or not line.is_title:
                raise line.error(
                    f"expected 'Route #1: 4 2 7' or 'Cost 784', not {shown(line.text)}"
                )
            continue
        known = True
    if not known:
        raise text.first.error("this is no solution: no line is like 'Route #1: 4 2 7'")
    return {number: trip for number, trip in trips.items() if trip}, cost


def _lines(text: Text) -> list[Line]:
    lines = text.head(2 * MAX_NODES + 1)
    if len(lines) > 2 * MAX_NODES:
        raise lines[-1].error(f"there are more lines than the limit of {2 * MAX_NODES}")
    return lines


def _customers(line: Line, listed: str, most: int) -> list[int]:
    words = re.sub(r'[;,"]', " ", listed).split(maxsplit=most + 2)
    # Some programs write the depot, as 0, at both ends.
    words = words[words[:1] == ["0"] : len(words) - (words[-1:] == ["0"])]
    if len(words) > most:
        raise line.error(f"there are more customers than the limit of {MAX_NODES}")
    return [line.whole(word, "a customer", least=1) for word in words]
