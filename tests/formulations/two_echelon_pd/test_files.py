import json

import pytest

import tourtree
from tests.formulations.two_echelon_pd.cases import parts


def test_an_instance_and_its_result_survive_their_files(tmp_path):
    instance = tourtree.generate("2e-pd", 5, 3, products=3)
    tourtree.write(instance, tmp_path / "city.json")
    tourtree.solve(instance, iterations=2).write(tmp_path / "result.json")
    again, result = (
        tourtree.read(tmp_path / "city.json"),
        tourtree.Result.read(tmp_path / "result.json"),
    )
    assert again._description == instance._description
    assert tourtree.check(again, result) == result.objective


@pytest.mark.parametrize(
    ("path", "value", "shown", "cause"),
    [
        (
            "satellites.0.full.stock",
            {"p": -7},
            "-7",
            r"satellites\[0\].full.stock.p must be a whole",
        ),
        ("suppliers.0.full.capacity", 19, '"stock"', "has 20 containers, above the capacity 19"),
        ("satellites.0.empty.final", {"milk": 1}, "milk", "unknown product 'milk': there are p"),
        ("scenarios.0.demand.c1", {"milk": 1}, "milk", "unknown product 'milk'"),
        ("scenarios.0.demand.c1.p", 2.5, "2.5", "whole number"),
        ("scenarios.0.returns", {"c2": {}}, '"c2"', "unknown customer 'c2'"),
        ("scenarios.0.probability", 0.9, '"scenarios"', "sum to 0.9, not 1"),
        ("customers.0.returns", {"p": {"mean": 1}}, '"p": 4', "give all or none"),
        ("customers.0.window", [5, 3], '"window"', "ends at 3, before it begins at 5"),
        ("customers.0.handling_time", {}, '"handling_time"', "lacks the product 'p'"),
        ("customers.0.widow", [0, 1], "widow", "unknown key 'widow'"),
        ("fleets.1.depots", ["c1"], '"c1"', "is no depot"),
        ("fleets.1.sites", ["s4"], '"s4"', "unknown site 's4'"),
        ("fleets.1.speed", 0, '"speed"', "above 0"),
        ("fleets.1.weight", "six", "six", "must be a number"),
        ("fleets.1.name", "truck", '"truck"', "repeats 'truck'"),
        ("products", [], '"products"', "must not be empty"),
        ("at", [0, 1], '"coordinates"', "size 3 by 2"),
    ],
)
def test_an_error_names_the_line_and_the_cause(tmp_path, path, value, shown, cause):
    text = json.dumps({"format": 1, "problem": "2e-pd", **parts({path: value})}, indent=1)
    (tmp_path / "city.json").write_text(text)
    with pytest.raises(tourtree.InputError, match=cause) as caught:
        tourtree.read(tmp_path / "city.json")
    assert shown in text.split("\n")[caught.value.line - 1]


def test_the_generator_refuses_a_count_of_none():
    with pytest.raises(tourtree.InputError, match="scenarios must be from 1"):
        tourtree.generate("2e-pd", 3, scenarios=0)
