"""The dedicated system of section 6.1.4, in which each supplier distributes its own products."""

from typing import Any

import numpy as np

from tourtree.formulations.two_echelon_pd.instance import TwoEchelonPD


def dedicated(instance: TwoEchelonPD) -> list[TwoEchelonPD]:
    """An instance for each supplier that owns a product: it holds most of its full containers."""
    network, suppliers = instance._network, len(instance._description.suppliers)
    owners = network.stock[:suppliers, : len(network.products)].argmax(axis=0)
    return [
        _system(
            instance,
            {name for name, k in zip(network.products, owners, strict=True) if k == owner},
            owner,
        )
        for owner in np.unique(owners).tolist()
    ]


def _system(instance: TwoEchelonPD, own: set[str], owner: int) -> TwoEchelonPD:
    parts, home = instance._arguments(), instance.stops[owner]

    def keep_own(part: dict[str, Any], *keys: str) -> None:
        for key in keys:
            if isinstance(part.get(key), dict):
                part[key] = {name: value for name, value in part[key].items() if name in own}

    parts["products"] = [product for product in parts["products"] if product["name"] in own]
    for site in (*parts["suppliers"], *parts["satellites"], *parts["customers"]):
        keep_own(site, "handling_time", "demand", "returns")
        for state in ("full", "empty"):
            keep_own(site.get(state, {}), "stock", "final")
    for scenario in parts["scenarios"]:
        for orders in (scenario.get("demand", {}), scenario.get("returns", {})):
            keep_own(orders, *orders)
    for fleet in parts["fleets"]:
        if home in fleet["depots"]:
            others = [depot for depot in fleet["depots"] if depot[0] == "d" and depot != home]
            fleet["depots"] = [depot for depot in fleet["depots"] if depot not in others]
            if "sites" in fleet:
                fleet["sites"] += [depot for depot in others if depot not in fleet["sites"]]
    parts.update(name=f"{instance.name}-{home}", transshipment=False)
    return TwoEchelonPD(**parts)
