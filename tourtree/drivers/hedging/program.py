"""A two-stage program, and what passes between the driver and a scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from tourtree.engine import Stop
from tourtree.engine.arrays import Flags, Floats, Ints
from tourtree.formats.errors import InputError
from tourtree.uncertainty.scenarios import checked_probabilities


@dataclass(frozen=True, eq=False)
class Alternative:
    """A feasible solution of one scenario."""

    decisions: Flags
    recourse: float
    """The cost of the second stage alone."""
    detail: Any = None
    """The subproblem's own description of the second stage."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """Minimize `costs @ decisions + recourse`, with `lower <= decisions <= upper`."""

    costs: Floats
    lower: Flags
    upper: Flags
    prove: bool = False
    """A bound is wanted. Without this a heuristic will do."""
    slack: float = 0.0
    """The bound may lie this far below the best solution. If infinite, any quick bound will do."""
    patience: float = 1.0
    """The share of its usual work after which a proof should settle for the bound that it has."""
    count: int = 1
    """About how many alternatives, with different decisions, are of use."""
    effort: float = 1.0
    """How many times its usual work a heuristic should do."""
    starts: Sequence[Alternative] = ()
    """Earlier solutions of this scenario. They may break `lower` and `upper`."""
    memory: Any = None
    """What this scenario gave as its `memory` before. It must not be changed."""
    seed: int = 0
    stop: Stop = field(default_factory=Stop)


@dataclass(frozen=True, eq=False)
class Reply:
    alternatives: Sequence[Alternative] = ()
    bound: float | None = None
    """Only if it is proved: no solution costs less. It is infinite if there is none."""
    memory: Any = None
    """What to keep for the next request, such as columns. None keeps the old memory."""


class Subproblem(Protocol):
    def solve(self, request: Request) -> Reply:
        """The reply must depend on the request alone: the call may run anywhere, or twice."""


@dataclass(frozen=True, eq=False)
class Plan:
    """One first-stage decision, with its second stage in every scenario."""

    decisions: Flags
    cost: float
    """First stage plus expected recourse."""
    scenarios: Sequence[Alternative]


class TwoStageProgram:
    """Minimize `costs @ decisions` plus the expected recourse, over binary decisions.

    Each subproblem holds one scenario and all constraints on the decisions. Of each group in
    `choices`, exactly one decision is taken, as when a customer is allocated. The decisions in no
    group are the *design*, which is settled first. `traits` maps each row of a matrix of
    decisions to a row of whole numbers, in which the members of a population should also differ.
    """

    def __init__(
        self,
        costs: ArrayLike,
        subproblems: Sequence[Subproblem],
        probabilities: ArrayLike | None = None,
        *,
        choices: Sequence[ArrayLike] = (),
        traits: Callable[[Flags], Ints] | None = None,
    ) -> None:
        self.costs: Floats = np.array(costs, dtype=float)
        if self.costs.ndim != 1 or not self.costs.size or not np.isfinite(self.costs).all():
            raise InputError("costs must hold a finite number for each first-stage decision")
        self.subproblems, self.traits = list(subproblems), traits
        self.probabilities = checked_probabilities(probabilities, len(self.subproblems))
        self.choices: list[Ints] = [np.asarray(group, dtype=int).ravel() for group in choices]
        grouped = [decision for group in self.choices for decision in group.tolist()]
        known = set(grouped) <= set(range(len(self.costs)))
        if not known or len(set(grouped)) < len(grouped) or not all(map(len, self.choices)):
            raise InputError("choices must be disjoint groups of decisions, and none may be empty")
        self.design: Flags = ~np.isin(np.arange(len(self.costs)), grouped)


@dataclass(frozen=True, eq=False)
class Box:
    """The decisions between `lower` and `upper`."""

    lower: Flags
    upper: Flags

    @staticmethod
    def whole(size: int) -> "Box":
        return Box(np.zeros(size, dtype=bool), np.ones(size, dtype=bool))

    @property
    def free(self) -> Flags:
        return self.upper & ~self.lower

    def holds(self, decisions: Flags) -> Flags:
        """For one vector of decisions, or for each row of a matrix."""
        return np.asarray(((decisions >= self.lower) & (decisions <= self.upper)).all(axis=-1))

    def fixed(self, decision: int, taken: bool, choices: Sequence[Ints]) -> "Box":
        """With a free decision fixed, and what follows from that in its group."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[decision] = upper[decision] = taken
        for group in choices:
            if lower[group].any():
                upper[group] = lower[group]
            elif upper[group].sum() == 1:
                lower[group] = upper[group]
        return Box(lower, upper)
