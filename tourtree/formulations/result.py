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
    reason: str | None = None
    """Why the instance is infeasible, or why the run ended without a proof."""
    version: str | None = None
    options: dict[str, Any] = {}
    statistics: dict[str, Any] = {}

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
