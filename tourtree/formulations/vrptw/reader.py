"""VRPTW instances from Solomon, VRPLIB and JSON files."""

from typing import Any

import msgspec
import numpy as np

from tourtree.formats import documents
from tourtree.formats.text import Line, Text, shown
from tourtree.formats.tsplib import Tsplib, declared_type
from tourtree.formulations.cvrp import reader as cvrp
from tourtree.formulations.vrptw.instance import VRPTW

_KNOWN = (*cvrp.KNOWN, "SERVICE_TIME", "SERVICE_TIME_SECTION", "TIME_WINDOW_SECTION")


class _Schema(cvrp.Schema, forbid_unknown_fields=True, kw_only=True):
    windows: list[list[float]]
    service_times: list[float] | None = None
    durations: list[list[float]] | None = None


def recognizes(text: Text) -> bool:
    return declared_type(text) in ("VRPTW", "CVRPTW") or _vehicle_heading(text) is not None


def read(text: Text, **options: Any) -> VRPTW:
    stored = _solomon(text) if declared_type(text) is None else _vrplib(text)
    return VRPTW(**cvrp.overridden(text, stored, options))


def from_json(text: Text, document: dict[str, Any], **options: Any) -> VRPTW:
    stored = msgspec.structs.asdict(documents.convert(text, document, _Schema))
    return VRPTW(**cvrp.overridden(text, stored, options))


def _window(line: Line, opens: str, closes: str) -> tuple[float, float]:
    window = line.real(opens, "the opening time", 0), line.real(closes, "the closing time", 0)
    if window[1] < window[0]:
        raise line.error(f"the window closes at {closes}, before it opens at {opens}")
    return window


def _vrplib(text: Text) -> dict[str, Any]:
    file = Tsplib(text, _KNOWN)
    arguments = cvrp.vrplib_arguments(file)
    size, first = len(arguments["demands"]) + 1, cvrp.first_id(file)
    rows = file.section("TIME_WINDOW_SECTION").table(size, "id opens closes", first)
    arguments["windows"] = [_window(line, *values) for line, values in rows]
    if "SERVICE_TIME" in file:
        line, value = file.key("SERVICE_TIME")
        if "SERVICE_TIME_SECTION" in file:
            raise line.error("give SERVICE_TIME or SERVICE_TIME_SECTION, not both")
        arguments["service_times"] = np.full(size - 1, line.real(value, "SERVICE_TIME", 0))
    elif "SERVICE_TIME_SECTION" in file:
        times = file.amounts("SERVICE_TIME_SECTION", size, "the service time", first)
        arguments["service_times"] = times
    return arguments


def _vehicle_heading(text: Text) -> int | None:
    return next(
        (k for k, line in enumerate(text.lines[:6]) if line.text.upper() == "VEHICLE"), None
    )


def _solomon(text: Text) -> dict[str, Any]:
    start = _vehicle_heading(text)
    if start is None:
        raise text.lines[0].error("expected a Solomon file, with VEHICLE below its name")
    if len(text.lines) < start + 7:
        raise text.lines[-1].error("the file ends before its first customer")
    _, titles, fleet, heading, columns, *rows = text.lines[start:]
    for line, word in ((titles, "NUMBER"), (heading, "CUSTOMER"), (columns, "CUST")):
        if not line.text.upper().startswith(word):
            raise line.error(f"expected the heading {word}, not {shown(line.text)}")
    vehicles, capacity = fleet.fields("number capacity")
    points, demands, windows, services = [], [], [], []
    for position, line in enumerate(rows):
        number, x, y, demand, opens, closes, service = line.fields(
            "id x y demand ready due service"
        )
        if line.whole(number, "the id") != position:
            raise line.error(f"expected the id {position}, not {number}: is a row missing?")
        points.append([line.real(x, "a coordinate"), line.real(y, "a coordinate")])
        demands.append(line.real(demand, "the demand", 0))
        windows.append(_window(line, opens, closes))
        services.append(line.real(service, "the service time", 0))
    if demands[0] or services[0]:
        raise rows[0].error("the demand and the service time must be 0 at the depot")
    return {
        "max_vehicles": fleet.whole(vehicles, "the number of vehicles"),
        "capacity": fleet.positive(capacity, "the capacity"),
        "coordinates": points,
        "rounding": "tenths",
        "demands": demands[1:],
        "windows": windows,
        "service_times": services[1:],
    }
