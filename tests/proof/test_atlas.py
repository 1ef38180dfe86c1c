"""The stored regions of the 56 questions against Dijkstra, and the page that shows them."""

from collections import defaultdict
from itertools import combinations, product
from pathlib import Path

import pytest

from equiv.proof.claim_files import find_claims
from tests.support.campaign import scaled
from tests.support.general import assert_regions_hold

ROOT = Path(__file__).parents[2]
EIGHT = ("bss", "conwip", "echelon", "eck", "ek", "gks", "hybrid", "ks")
QUESTIONS = list(product(combinations(EIGHT, 2), (False, True)))


@pytest.fixture(scope="module")
def atlas():
    found = defaultdict(list)
    for claim in find_claims(ROOT / "proofs" / "atlas"):
        names = tuple(policy.name for policy in claim.request.policies)
        found[names, claim.request.independent].append(claim)
    return found


def test_each_question_has_exact_claims_for_every_length(atlas):
    assert sorted(atlas) == sorted(QUESTIONS)
    page = (ROOT / "docs" / "atlas.md").read_text(encoding="utf-8")
    for claims in atlas.values():
        assert {"a_dominates", "b_dominates"} <= {claim.expect for claim in claims}
        for claim in claims:
            assert (claim.exact, claim.stages, claim.least) == (True, None, 1)
            [region] = claim.request.where
            where = {"true": "everywhere", "false": "nowhere"}.get(region, f"where `{region}`")
            link = claim.beside("md").relative_to(ROOT).as_posix()
            assert f"{link}) | {where} |" in page


@pytest.mark.parametrize("turn", range(min(scaled(1), 12)))
def test_the_regions_hold_at_random_settings(atlas, turn):
    """Twelve turns take each question through N = 1 to 12."""
    for number, claims in enumerate(atlas.values()):
        regions = {claim.expect: claim.request.where[0] for claim in claims}
        stages = (number + turn) % 12 + 1
        assert assert_regions_hold(claims[0].on_domain, regions, [stages], count=1)
