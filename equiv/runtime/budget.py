"""How the time limit is shared among the steps of a command.

A step that may fail gets a part of the time that is left when it starts, so that the steps after
it still have some. Every such part is set here.
"""

import math
from contextlib import AbstractContextManager
from typing import NamedTuple

from equiv.runtime import clock


class Share(NamedTuple):
    """A fraction of the time that is left, kept between two numbers of seconds."""

    fraction: float = 1
    most: float = math.inf
    least: float = -math.inf

    def of(self, seconds: float) -> float:
        return min(max(self.fraction * seconds, self.least), self.most)

    def seconds(self) -> float:
        return self.of(clock.remaining())

    def limit(self) -> AbstractContextManager[None]:
        return clock.limit(self.seconds())


def one_of(steps: int) -> Share:
    """An equal share for each of the steps that are still to come."""
    return Share(1 / steps)


# Even the shortest time limit leaves room to read the files and to try a few settings.
GRACE_SECONDS = 0.3

# `check` and `show` at one N.
SYMBOLIC_SEARCH = Share(0.8)  # the rest is for the grid
SHORTER_LIVENESS = Share(1 / 3)
NONLINEAR_EXAMPLE = Share(1 / 4)
GIVEN_BATCH_SIZES = Share(1 / 2)
DIRECTLY_ON_A_LONG_LINE = Share(1 / 4, most=0.8)  # before the answer for every N is tried
GENERAL_FOR_A_LONG_LINE = Share(1 / 2)
MATCHING = Share(most=3)
PRUNING_PATHS = Share(1 / 3)
USELESS_CARDS = Share(0.8)

# Every N: the relations. Spacer is slow to reach a fault far up a line, so its first try is short.
SHORT_LINES = Share(1 / 3)
FIRST_INDUCTION = Share(1 / 3, most=3)
ILL_POSED_LINES = Share(1 / 3)
SECOND_INDUCTION = Share(1 / 2)
LONG_LINES = Share(0.9)
SPOT_CHECKS = Share(1 / 4)
EMPTY_LINES = Share(most=2)

# Every N: the regions and the forms.
CLOSED_FORMS = Share(0.8)
A_FURTHER_LINE = Share(1 / 4, most=4)  # to draw samples on
DERIVING_REGIONS = Share(0.9)  # the rest is to confirm them
LONG_FORMS = Share(1 / 2)
ALL_REGIONS = Share(0.9)
OTHER_DOMINANCE = Share(1 / 4)
GUESSING = Share(1 / 2)
PROVING_A_GUESS = Share(1 / 2)
ONE_COLUMN = Share(1 / 8, least=4, most=60)  # one that diverges must leave time for the others
SIMPLIFYING_A_REGION = Share(1 / 3)
SHORTENING_RECURRENCES = Share(1 / 3, most=10)
PART_OF_A_DESCRIPTION = Share(2 / 3)
RESERVE_FOR_ELIMINATION = Share(1 / 3, most=15)  # that the search for closed forms must leave
ONE_ENTRY = Share(1 / 3)

# `prove`. A proof that takes cvc5 longer is tiresome to verify, and the forms give a quicker one.
COUNTERS = Share(1 / 2, most=5)
EXACT_CLAIM = Share(0.8)  # the rest is for a refutation
FORM_FOR_THE_ACCOUNT = Share(1 / 3, most=4)  # the proof stands without it

# Families.
QUICK_CHART = Share(1 / 2, most=20)  # before three examples are sought
FIRST_INCLUSION = Share(1 / 2)
SECOND_INCLUSION = Share(3 / 4)
PROVING_A_MAPPING = Share(2 / 3)
SHORTER_MAPPING = Share(1 / 2)
IDLE_PARTS = Share(1 / 2)
SECOND_TRY = Share(1 / 3)

# `report`. Families are mostly quick, so they go first and leave the rest of their share.
CHECKING_A_ROW = Share(1 / 8, most=2)
FAMILIES_OF_A_PAIR = Share(1 / 2)

# `design`.
STARTING_DESIGNS = Share(1 / 2)
PROVING_DESIGNS = Share(0.95)
PROVING_BEFORE_CURVES = Share(0.7)
FINISHING_A_DESIGN = Share(1 / 2)
PLACING_AN_INVENTION = Share(most=20)
PLOTTING = Share(1 / 2, most=1.5)
