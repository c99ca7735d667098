"""A user's CSV of stops, and the options that say what it leaves out."""

from tourtree.formulations.registry import Option


def _option(name: str, kind: type, help: str) -> Option:
    return Option(name, kind, f"With a CSV of stops: {help}")


def _fleet(vehicle: str) -> list[Option]:
    return [
        _option(f"{vehicle}_capacity", float, f"the capacity of a {vehicle}."),
        _option(f"{vehicle}s", int, f"use at most so many {vehicle}s."),
        _option(f"{vehicle}_fixed_cost", float, f"the cost of using a {vehicle} (0)."),
        _option(f"{vehicle}_distance_cost", float, f"a {vehicle}'s cost per distance (1)."),
    ]


_PLACES = (
    _option("distances", str, "a CSV file of the distances between them."),
    _option("unit", str, "the unit of distances: km (the default), m or mi."),
    _option("ignore_columns", str, "the titles of columns to pass over, with commas between."),
)
ONE_ECHELON = (_option("capacity", float, "the capacity of a vehicle."), *_PLACES)
TWO_ECHELONS = (
    *_fleet("truck"),
    *_fleet("freighter"),
    *_PLACES,
    _option("rounding", str, "round distances: none, nearest, up, down or tenths."),
)
TIMES = (
    _option("speed", float, "in km/h, or with --unit mi in miles per hour."),
    _option("durations", str, "a CSV file of the travel times between them."),
    _option("duration_unit", str, "the unit of --durations: s, min (the default) or h."),
)
FREIGHTER_SPEED = _option("freighter_speed", float, "that of freighters, if it is not --speed.")
