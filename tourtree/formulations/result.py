"""The result of a run, and its JSON form."""

import os
from typing import Any, Literal

import msgspec

from tourtree.formats import documents, files
from tourtree.formats.text import Text

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Route(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: int
    echelon: int
    stops: list[str]
    """Each stop is its kind and its position among that kind: `d1`, `s2`, `c17`."""
    drops: dict[str, float] | None = None
    """What a truck leaves at each satellite."""
    supplied_by: int | None = None
    """The id of the one truck that supplies this freighter."""
    probability: float | None = None
    """The probability that the route's demand fits."""
    vehicle: str | None = None
    """The kind of vehicle, where an echelon has several."""
    times: list[float] | None = None
    """When service starts at each stop."""
    departures: list[float] | None = None
    scenario: int | None = None
    details: dict[str, Any] | None = None
    """What else the problem's page describes."""


class Result(msgspec.Struct, frozen=True, kw_only=True):
    problem: str | None = None
    instance: str | None = None
    method: str | None = None
    status: Status = "unknown"
    objective: float | None = None
    lower_bound: float | None = None
    root_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    nodes: int | None = None
    routes: list[Route] = []
    plan: dict[str, Any] = {}
    """The decisions that are not routes, as the problem's page describes them."""
    estimates: dict[str, Any] = {}
    """Statistical figures. None of them is a proved bound."""
    notes: list[str] = []
    """What a reader of the numbers must know, such as that they rest on sampling."""
    reason: str | None = None
    """Why the instance is infeasible, or why the run ended without a proof."""
    version: str | None = None
    options: dict[str, Any] = {}
    statistics: dict[str, Any] = {}
    history: list[tuple[float, float | None, float | None]] = []
    """Seconds, lower bound and objective, at moments when a bound moved."""

    def to_json(self) -> str:
        return documents.dump({"format": FORMAT, **msgspec.to_builtins(self)})

    def write(self, path: str | os.PathLike[str]) -> None:
        files.write(path, self.to_json().encode())

    @staticmethod
    def read(path: str | os.PathLike[str]) -> "Result":
        text = Text.read(path)
        document = documents.load(text, FORMAT)
        if "routes" not in document:
            raise text.lines[0].error("this is not a result: it has no key 'routes'")
        if document["routes"] is None:
            document["routes"] = []
        return documents.convert(text, document, Result)
