"""What `public.txt` lists is supported for good: add to it, and take nothing away."""

from importlib import import_module
from pathlib import Path

import pytest

from tests.surface.listing import pages, surface, words_in


def lacking(wanted, held):
    found = {
        subject: [part for part in parts if part not in held.get(subject, ())]
        for subject, parts in wanted.items()
    }
    return {subject: parts for subject, parts in found.items() if parts or subject not in held}


@pytest.fixture(scope="module")
def listed():
    lines = Path(__file__).with_name("public.txt").read_text(encoding="utf-8").splitlines()
    return {subject: parts.split() for subject, _, parts in (n.partition(":") for n in lines)}


def test_nothing_public_has_gone_or_changed(listed):
    assert lacking(listed, surface()) == {}


def test_no_name_argument_or_flag_has_become_public_unlisted(listed):
    """A member of a class becomes public only by being listed."""
    present = {
        subject: parts
        for subject, parts in surface().items()
        if not subject.startswith("class ") and (subject in listed or not subject.endswith("()"))
    }
    assert lacking(present, listed) == {}, "if it is meant, list it: see tests/surface/listing.py"


@pytest.mark.parametrize(("module", "page"), pages().items())
def test_every_public_name_is_on_the_page_of_its_module(module, page):
    assert set(import_module(module).__all__) - words_in(page) == set()
