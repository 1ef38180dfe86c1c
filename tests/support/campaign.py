"""How many random examples to try. EQUIV_EXAMPLES=20 tries twenty times as many."""

import os

import pytest
from hypothesis import settings


def scaled(count):
    return max(1, round(count * float(os.environ.get("EQUIV_EXAMPLES", 1))))


long_run = pytest.mark.skipif(scaled(10) <= 10, reason="long; set EQUIV_EXAMPLES above 1")


def examples(count):
    return settings(max_examples=scaled(count))
