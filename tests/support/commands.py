"""What a run of the program leaves behind."""

import json
from typing import NamedTuple


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def data(self):
        return json.loads(self.out)

    @property
    def prose(self):
        """The output without its line breaks and padding."""
        return " ".join(self.out.split())


def assert_refused(outcome, *fragments):
    """Bad input: exit 2, no answer, and one line that holds the fragments."""
    assert (outcome.code, outcome.out) == (2, ""), outcome
    assert outcome.err.count("\n") == 1, outcome.err
    for fragment in fragments:
        assert fragment in outcome.err
