"""The fuzz targets stay in working order, which needs no atheris."""

import random

import pytest

from tests.fuzz.__main__ import NAMES
from tests.fuzz.targets import ACCEPTED, TARGETS, attempt


@pytest.mark.parametrize("name", NAMES)
def test_mutants_of_the_seeds_are_both_accepted_and_refused(name, tmp_path):
    target, chance = TARGETS[name], random.Random(0)
    seeds = target.seeds()
    mutants = filter(None, (target.mutate(chance.choice(seeds), chance) for _ in range(60)))
    outcomes = {attempt(name, data, tmp_path) for data in (*seeds[:3], *mutants)}
    assert ACCEPTED in outcomes
    assert len(outcomes) > 3
