"""Files as people save them give what the clean file gives."""

import json
import os
import re
import sys

import pytest

import tourtree
from tests.formats import readers, samples
from tests.formats.readers import Desk
from tourtree import InputError

ANY_FILE = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", " \t\n\n"),
    "indented": lambda text: re.sub("(?m)^", "  ", text),
    "Ctrl-Z": lambda text: text + "\x1a",
}
ANY_TEXT = {
    "lower case": str.lower,
    "upper case": str.upper,
    "a title": lambda text: "Deliveries in the north, week 12\n\n" + text,
    "a comment": lambda text: text.replace("\n", "\n# checked in May\n", 1),
}


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def semicolons(text):
    """As a spreadsheet in Europe saves it, with each row as wide as the widest."""
    rows = (";".join(commas(line).split()) for line in text.splitlines())
    return "".join(row + ";" * (12 - row.count(";")) + "\n" for row in rows)


SPACED = {
    "tabs": lambda text: text.replace(" ", "\t"),
    "hard spaces": lambda text: text.replace(" ", "\xa0"),
    "decimal commas": commas,
    "semicolons": semicolons,
    "no colons": lambda text: text.replace(":", " "),
    "minus signs": lambda text: re.sub(r"-(?=[2-9])", "\N{MINUS SIGN}", text),
}
SEPARATED = {"semicolons": lambda text: commas(text.replace(",", ";"))}
CELLS = SEPARATED | {
    "semicolons and points": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: commas(text.replace(",", "\t")),
    "bars": lambda text: text.replace(",", " | "),
    "spaces after commas": lambda text: text.replace(",", ",\t "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>" ', text),
    "quoted decimal commas": lambda text: commas(re.sub(r"[^,\n]+", r'"\g<0>"', text)),
    "a declared delimiter": lambda text: "sep=;\n" + text.replace(",", ";"),
    "a padded title": lambda text: "Week 12,,,\nBy Anna,,,\n,,,\n" + text,
    "empty rows and columns": lambda text: text.replace("\n", ",,\n,,,,\n"),
    "a comment with commas": lambda text: text + "# checked in May, by Anna\n",
    "a margin": lambda text: re.sub(r"(?m)^(?=.)", ",,", text),
}
DOCUMENT = {
    "one line": lambda text: json.dumps(json.loads(text), separators=(",", ":")),
    "tabs, sorted": lambda text: json.dumps(json.loads(text), indent="\t", sort_keys=True),
    "whole numbers with a point": lambda text: json.dumps(json.loads(text, parse_int=float)),
    "capitals": lambda text: re.sub(
        r'"(format|problem|status|stops|demands|capacity|weight|mean|average)":',
        lambda key: key[0].title(),
        text.replace('"optimal"', '"Optimal"'),
    ),
}
SUITE = {"capitals": lambda text: re.sub(r"(?m)^\[*\w+", lambda key: key[0].upper(), text)}

WAYS = (
    dict.fromkeys(readers.TEXTS, ANY_TEXT | SPACED)
    | {"set-6": ANY_TEXT | SEPARATED | {"tabs": SPACED["tabs"]}}
    | dict.fromkeys(readers.TABLES, ANY_TEXT | CELLS)
    | dict.fromkeys([*readers.DOCUMENTS, *readers.RESULTS], DOCUMENT)
    | {"solution": ANY_TEXT | {way: SPACED[way] for way in SPACED if way != "no colons"}}
    | {"run": DOCUMENT, "suite": SUITE}
)


@pytest.mark.parametrize("name", WAYS)
def test_how_a_file_was_saved_changes_nothing(name, tmp_path):
    desk = Desk(name, tmp_path)
    for way, saved in (ANY_FILE | WAYS[name]).items():
        assert desk.read(saved(desk.sample)) == desk.clean, way


@pytest.mark.parametrize(
    ("name", "page", "is_read"),
    [
        ("Genève Süd, l\u2019été", "cp1252", True),
        ("Москва", "cp1251", False),
        ("Łódź", "cp1250", False),
        ("Café", "cp850", False),
        ("Köln", "cp437", False),
        ("Café", "mac_roman", False),
        ("東京", "cp932", False),
    ],
)
def test_a_name_is_never_taken_from_a_wrong_code_page(name, page, is_read, tmp_path):
    path = tmp_path / "city.json"
    path.write_text(samples.JSON.replace('"demands"', f'"name": "{name}", "demands"'), page)
    if is_read:
        assert tourtree.read(path).name == name
    else:
        with pytest.raises(InputError, match=r"line 7: cannot tell the code page .* as UTF-8"):
            tourtree.read(path)
    path.write_text(samples.CVRP.replace("café", name), page)
    assert tourtree.read(path).capacity == 10


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_whose_name_is_not_utf_8_can_be_converted(tmp_path):
    path = tmp_path / os.fsdecode("März.vrp".encode("cp1252"))
    path.write_text(samples.CVRP, encoding="utf-8")
    tourtree.write(tourtree.read(path), tmp_path / "a.json")
    assert tourtree.read(tmp_path / "a.json").name == "M\N{REPLACEMENT CHARACTER}rz"
