"""A MIP on the full time-space network, or on one of a chosen granularity."""

from tourtree.drivers.discretization import STALLED
from tourtree.formats.errors import InputError
from tourtree.formulations import fields
from tourtree.formulations.location_routing.city import City
from tourtree.formulations.location_routing.discovery import MipModel, Session, chosen_formulation
from tourtree.formulations.location_routing.instance import LocationRouting
from tourtree.formulations.location_routing.network import spaced
from tourtree.formulations.run import Run

_MOST_PERIODS = 1000


def solve(instance: LocationRouting, run: Run) -> None:
    kind, session = chosen_formulation(run, "classic"), Session(instance, run)
    period = _period(session.city, run.options.get("granularity"))
    session.begin()
    reason = session.discover(MipModel(session, spaced(session.city, period), kind))
    if reason == STALLED and period > session.city.tick:
        run.reason = "the granularity is too coarse to close the gap"


def _period(city: City, granularity: int | None) -> float:
    length = float(city.closes.max())
    if granularity is None:
        if not city.tick or length > _MOST_PERIODS * city.tick:
            raise InputError(
                f"the full network would have more than {_MOST_PERIODS} periods, as the times are "
                "no multiples of a longer one: give --granularity, or choose another method"
            )
        return city.tick
    if not 1 <= (fields.count("granularity", granularity) or 0) <= _MOST_PERIODS:
        raise InputError(f"granularity must be from 1 to {_MOST_PERIODS}, not {granularity}")
    return max(city.tick, length / granularity) or 1.0
