"""A user's separators, branching rules and heuristics, as the engine's plug-ins."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tourtree.engine import (
    Candidate,
    HeuristicRequest,
    PluginError,
    Row,
    SeparationRequest,
    Solution,
)
from tourtree.engine.arrays import Ints
from tourtree.modelling.expressions import Constraint, Expression
from tourtree.modelling.master import Master
from tourtree.modelling.model import RoutingModel
from tourtree.modelling.point import Point


@dataclass(frozen=True)
class _Callback:
    master: Master
    function: Callable[[Point], Iterable[Any]]

    def answers(self, solution: Solution, kind: type) -> Iterator[Any]:
        for answer in self.function(self.master.point(solution)) or ():
            if not isinstance(answer, kind):
                name = getattr(self.function, "__name__", type(self.function).__name__)
                raise PluginError(f"{name} gave {answer!r}, which is no {kind.__name__}")
            yield answer


class UserRows(_Callback):
    @property
    def features(self) -> Ints:
        return np.arange(self.master.model.size, dtype=np.int32)

    def separate(self, request: SeparationRequest) -> Iterator[Row]:
        return map(self.master.row, self.answers(request.solution, Constraint))


class UserBranching(_Callback):
    def candidates(self, solution: Solution) -> Iterator[Candidate]:
        for expression in self.answers(solution, Expression):
            if expression._constant % 1:
                raise PluginError("an expression to branch on must have a whole constant")
            features, weights = self.master.linear(expression)
            row = Row(features, weights, key=("user", features, weights))
            yield Candidate(row, float(solution.activities([row])[0]))


class UserHeuristic(_Callback):
    def search(self, request: HeuristicRequest) -> Iterator[Solution]:
        return filter(None, map(self.master.solution, self.answers(request.relaxation, dict)))


def add_callbacks(source: RoutingModel, master: Master, cuts: bool) -> None:
    model = master.model
    model.lazy_rows += [UserRows(master, each) for each in source._lazy_rows]
    model.separators += [UserRows(master, each) for each in source._separators if cuts]
    model.node_heuristics += [UserHeuristic(master, each) for each in source._heuristics]
    if source._branching:
        model.branching.insert(0, [UserBranching(master, each) for each in source._branching])
        model.early_branching.clear()
