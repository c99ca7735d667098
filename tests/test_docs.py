import re
from dataclasses import fields
from pathlib import Path

import pytest

import tourtree

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
]


@pytest.mark.parametrize("code", SNIPPETS)
def test_a_snippet_runs_and_its_assertions_hold(code, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert " in code
    exec(code, {})


def test_every_parameter_is_documented_with_its_default():
    page = (ROOT / "docs/parameters.md").read_text(encoding="utf-8")
    defaults = {
        each.name: "on" if each.default is True else str(each.default)
        for each in fields(tourtree.Parameters)
    }
    assert dict(re.findall(r"^\| `(\w+)` \| (\S+) \|", page, re.MULTILINE)) == defaults
