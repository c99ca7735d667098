"""Chance-constrained instances from VRPLIB files, whose demands are the means, and from JSON."""

import os
from typing import Any

import msgspec

from tourtree.formats import documents
from tourtree.formats.text import Text
from tourtree.formats.tsplib import CVRP_TYPES, Tsplib
from tourtree.formulations.cc_vrp.instance import ChanceConstrainedVRP
from tourtree.formulations.cvrp.reader import KNOWN, overridden, vrplib_arguments


class _Stored(msgspec.Struct, forbid_unknown_fields=True, tag_field="kind"):
    pass


class _Binomial(_Stored, tag="binomial"):
    trials: float
    success: float = 0.5


class _Poisson(_Stored, tag="poisson"):
    mean: float


class _NegativeBinomial(_Stored, tag="negative-binomial"):
    mean: float
    ratio: float = 2.0


class _Discrete(_Stored, tag="discrete"):
    values: list[float]
    probabilities: list[float]


class SharedSchema(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """The keys that one and two echelons have in common."""

    name: str | None = None
    demands: str | list[_Binomial | _Poisson | _NegativeBinomial | _Discrete | list[float]] = (
        "mixed"
    )
    means: list[float] | None = None
    eta: float = 0.95
    scenarios: int | None = None
    scenario_seed: int | None = None
    coordinates: list[list[float]] | None = None
    distances: list[list[float]] | None = None
    rounding: str = "none"


class _Schema(SharedSchema, kw_only=True):
    capacity: float
    vehicles: int | None = None
    max_vehicles: int | None = None


def read(text: Text, **options: Any) -> ChanceConstrainedVRP:
    arguments = vrplib_arguments(Tsplib(text, CVRP_TYPES, KNOWN))
    arguments["means"] = arguments.pop("demands")
    return ChanceConstrainedVRP(**overridden(text, arguments, options))


def from_json(text: Text, document: dict[str, Any], **options: Any) -> ChanceConstrainedVRP:
    stored = stored_arguments(text, document, _Schema, options)
    return ChanceConstrainedVRP(**overridden(text, stored, options))


def stored_arguments(
    text: Text, document: dict[str, Any], schema: type[SharedSchema], options: dict[str, Any]
) -> dict[str, Any]:
    """What the file says, but for the draws of demands that an option replaces."""
    stored = documents.arguments(text, document, schema)
    demands = stored["demands"] = msgspec.to_builtins(stored["demands"])
    if options.get("demands", demands) != demands:
        stored |= {"scenarios": None, "scenario_seed": None}
    if isinstance(demands, str) and demands.lower().endswith(".csv"):
        stored["demands"] = os.path.join(os.path.dirname(text.path), demands)
    return stored
