"""Results as Jupyter shows them."""

import re
from html import unescape
from pathlib import Path

import pytest

import equiv

CLAIM = next((Path(__file__).parents[2] / "proofs").rglob("*.toml"))


def shown(result):
    page = result._repr_html_()
    assert "<table" in page
    assert "<script" not in page
    return " ".join(unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", "", page)).split())


@pytest.mark.parametrize(
    ("ask", "text"),
    [
        (lambda: equiv.check("gks", "ek"), "where Ki=Si for i<N"),
        (lambda: equiv.check("ks", "ik", stages="all"), "proved from closed forms"),
        (lambda: equiv.show("gks", stages=2), "i=1K1S1+K2S1+S2"),
        (lambda: equiv.show("ks", stages="all"), "∑i≤k"),
        (lambda: equiv.verify([CLAIM]), "verified"),
        (lambda: equiv.classify("ks+bss", stages=2), "Same as Extended kanban (ek)"),
    ],
)
def test_results_are_typeset_tables(ask, text):
    assert text in shown(ask())
