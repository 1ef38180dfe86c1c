"""What a structured method gives."""

from typing import NamedTuple

from equiv.evaluation.measures import Measures

# The error of a probability that is a sum of positive terms.
ROUNDING = 1e-14


class Solution(NamedTuple):
    """So much probability, `error`, may be misplaced among counts of up to `reach` parts."""

    algorithm: str
    values: Measures
    error: float
    reach: float
