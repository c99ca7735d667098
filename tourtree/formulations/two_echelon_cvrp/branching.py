"""Branching on the first echelon."""

from collections.abc import Iterator

from tourtree.cuts.satellites import Echelons
from tourtree.engine import Candidate, Row, Solution
from tourtree.pricing._tours import Touch


class TruckBranching:
    """Branches on the number of trucks that touch a subset of satellites.

    Take a fractional tour with no other inside it. The tours inside it are all trucks less those
    that touch the other satellites, so one of these two counts is fractional. Both are candidates.
    """

    def __init__(self, echelons: Echelons) -> None:
        self._echelons = echelons

    def candidates(self, solution: Solution) -> Iterator[Candidate]:
        echelons = self._echelons
        everywhere = tuple(range(len(echelons.freighters)))
        values = {each: echelons.touching(solution, each) for each in echelons.subsets(solution)}
        visited = max(values, key=len, default=everywhere)
        for subset in sorted(values, key=lambda each: abs(values[each] % 1 - 0.5)):
            # A row on the visited satellites alone could be dodged by way of the others.
            members = everywhere if subset == visited else subset
            row = Row(term=Touch(echelons.trucks, members, 1.0), key=("trucks", members))
            yield Candidate(row, values[subset])
