"""What a plug-in implements, and what it is handed. The built-in ones use the same."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from math import inf
from typing import Any, Protocol, TypeGuard, runtime_checkable

from tourtree.engine._matrix import Column, Row
from tourtree.engine._stop import Stop
from tourtree.engine.arrays import Flags, Ints
from tourtree.engine.duals import Duals
from tourtree.engine.solution import Solution

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Effort(IntEnum):
    """The stages of pricing. A pricer may always do more than it is asked to."""

    QUICK = 0
    THOROUGH = 1
    EXACT = 2


@dataclass(frozen=True)
class PricingRequest:
    subproblem: int
    duals: Duals
    effort: Effort = Effort.EXACT
    tolerance: float = 0.0
    """Only columns with a reduced cost below minus this are of use."""
    stop: Stop = field(default_factory=Stop)
    work_limit: float = inf
    """A pricer may give up, without a bound, after this much work."""
    taken: Sequence[int] = ()
    """Packing sets that a dive has used up. A pricer may leave them out."""
    map: Map = map
    """Runs a function on each item, side by side where threads are free."""
    count: int = 100
    """About how many columns are of use."""


@dataclass(frozen=True)
class Priced:
    columns: Sequence[Column] = ()
    bound: float | None = None
    """Given only by an exact search: no column has a reduced cost below min(0, bound)."""
    work: float = 0.0
    """Counted effort, in units of about a second. A clock here would make runs differ."""


class Pricer(Protocol):
    def price(self, request: PricingRequest) -> Priced:
        """Find columns of negative reduced cost."""


@dataclass(frozen=True)
class Reduction:
    """Says that no better solution has a column whose reduced cost reaches `gap`."""

    request: PricingRequest
    gap: float
    may_list: bool = False
    rows: Sequence[Row] = ()
    """With `features`, all that feasibility depends on. Of two columns that agree on both, a list
    needs only the cheaper."""
    features: Sequence[int] = ()
    work: float = 0.0
    """The work of the search so far, to measure an attempt at listing against."""


@runtime_checkable
class AdaptivePricer(Pricer, Protocol):
    """A pricer whose set of columns shrinks down the tree.

    It is a value: a change gives a new pricer, and other nodes keep the old one.
    """

    def admits(self, columns: list[Column]) -> Flags:
        """Which of these columns, made by this pricer or its ancestors, are still in its set."""

    def tightened(self, columns: list[Column], insist: bool) -> "AdaptivePricer":
        """Exclude some of these relaxed columns; with `insist`, one at least. May be `self`."""

    def reduced(self, reduction: Reduction) -> "tuple[AdaptivePricer, float]":
        """A pricer without what the gap rules out, and the work that this took."""


@runtime_checkable
class ListedPricer(AdaptivePricer, Protocol):
    """A pricer that holds all its columns in a list."""

    def __len__(self) -> int: ...

    def columns(self, limit: int) -> list[Column]:
        """So many of the columns, the most promising first."""


# Testing an object against a protocol is slow enough to show in a small master's profile.
_follows = cache(issubclass)


def is_adaptive(pricer: Pricer) -> TypeGuard[AdaptivePricer]:
    return _follows(type(pricer), AdaptivePricer)


def is_listed(pricer: Pricer) -> TypeGuard[ListedPricer]:
    return _follows(type(pricer), ListedPricer)


@dataclass(frozen=True)
class SeparationRequest:
    solution: Solution
    rows: Sequence[Row] = ()
    """The cuts now in the LP."""
    listed: bool = False
    """All columns are listed, so no cut can slow pricing down."""
    pricing_work: float = 0.0
    """The work of the last exact round of pricing."""
    stop: Stop = field(default_factory=Stop)


class Separator(Protocol):
    def separate(self, request: SeparationRequest) -> Iterable[Row]:
        """Rows that hold for all solutions. The engine keeps those that are violated."""


class LazyRows(Separator, Protocol):
    """Rows of the model that are too many to list. On a whole solution it must miss none."""

    @property
    def features(self) -> Ints:
        """Every feature that these rows can hold."""


@dataclass(frozen=True)
class Candidate:
    """An expression that is whole in every solution. Its row's key names it to the pseudo-costs."""

    expression: Row
    value: float


class BranchingRule(Protocol):
    def candidates(self, solution: Solution) -> Iterable[Candidate]:
        """Expressions with a fractional value in `solution`, the most promising first."""


class Probe(Protocol):
    """A private copy of a node's LP, which is solved with heuristic pricing."""

    @property
    def work(self) -> float: ...

    def fix(self, column: Column, amount: int) -> None:
        """Take `column` at least `amount` times."""

    def add_row(self, row: Row) -> None: ...

    def solve(self) -> Solution | None:
        """The LP's solution, or None where none was found."""


class HeuristicRequest(Protocol):
    """The node at which a primal heuristic is called."""

    @property
    def relaxation(self) -> Solution: ...

    @property
    def incumbent(self) -> Solution | None: ...

    @property
    def cutoff(self) -> float:
        """Only solutions that cost less are of use."""

    @property
    def budget(self) -> float:
        """The work that the heuristic should keep to."""

    @property
    def stop(self) -> Stop: ...

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Runs a function on each item, side by side where threads are free."""

    def probe(self) -> Probe: ...

    def promising_columns(self, limit: int) -> list[Column]:
        """Known columns that may stand in a solution, least reduced cost first."""

    def solve_mip(self, columns: list[Column], nodes: int) -> Solution | None:
        """The best solution from `columns` that SCIP finds in so many nodes."""


class PrimalHeuristic(Protocol):
    def search(self, request: HeuristicRequest) -> Iterable[Solution]:
        """Solutions to try. The engine keeps those that are feasible and better."""
