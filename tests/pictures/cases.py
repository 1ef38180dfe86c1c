"""Random policies at live settings, each with the referee's game of it."""

import random

from hypothesis import assume
from hypothesis import strategies as st

from tests.support import designs
from tests.support.game import Game

AWKWARD = '<b>&amp;</b> $\\frac{1}$ \\$ "q" \\N -- ]]> 看板 \x07 \\'


@st.composite
def live_settings(draw, chains):
    """The policy, the keywords that pose it, and the referee's game."""
    batches = draw(st.sampled_from(chains))
    parts = draw(designs.policies(len(batches)))
    chance = random.Random(draw(st.integers(0, 10**6)))
    values = designs.random_setting(chance, batches, True, designs.used(parts))
    game = Game(designs.line_of(parts, values, batches))
    assume(game.live)
    return designs.load(parts), {"values": values, "batch": batches}, game
