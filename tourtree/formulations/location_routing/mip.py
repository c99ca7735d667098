"""A compact model in continuous time."""

from tourtree.formulations.location_routing.discovery import MipModel, Session
from tourtree.formulations.location_routing.instance import LocationRouting
from tourtree.formulations.location_routing.network import Network
from tourtree.formulations.run import Run


def solve(instance: LocationRouting, run: Run) -> None:
    session = Session(instance, run)
    session.begin()
    session.discover(MipModel(session, Network((), ()), "continuous"))
