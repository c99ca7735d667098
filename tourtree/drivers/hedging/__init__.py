"""Progressive hedging for two-stage programs with binary first-stage decisions."""

from tourtree.drivers.hedging.driver import Outcome, evaluate_plan, progressive_hedging
from tourtree.drivers.hedging.parameters import HedgingParameters
from tourtree.drivers.hedging.program import (
    Alternative,
    Plan,
    Reply,
    Request,
    Subproblem,
    TwoStageProgram,
)
from tourtree.drivers.hedging.search import Observer

__all__ = [
    "Alternative",
    "HedgingParameters",
    "Observer",
    "Outcome",
    "Plan",
    "Reply",
    "Request",
    "Subproblem",
    "TwoStageProgram",
    "evaluate_plan",
    "progressive_hedging",
]
