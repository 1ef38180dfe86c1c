"""What the records of a campaign add up to."""

from collections import Counter

from tests.campaign.claims import NO_CLAIM
from tests.campaign.pairs import EMPTY, REFUSED, UNDECIDED
from tests.campaign.trial import FAILED

_UNANSWERED = (FAILED, EMPTY, REFUSED, NO_CLAIM, UNDECIDED)


def answered(records):
    """One record for each distinct pair of policies that got a whole answer."""
    return list(
        {each["digest"]: each for each in records if each["outcome"] not in _UNANSWERED}.values()
    )


def table(title, records):
    distinct = answered(records)
    outcomes = Counter(each["outcome"] for each in records)
    counted = Counter(each["outcome"] for each in distinct)
    sections = {
        title: {
            "cases": len(records),
            **{each: outcomes[each] for each in _UNANSWERED if outcomes[each] or each != NO_CLAIM},
            "answered, but seen before": sum(outcomes[each] for each in counted) - len(distinct),
            "distinct pairs answered": len(distinct),
            "CPU seconds": round(sum(each.get("seconds", 0) for each in records)),
        },
        "Their answers": dict(counted.most_common()),
        "Their features": dict(
            Counter(f for each in distinct for f in each["features"]).most_common()
        ),
        "Checked in all cases": sum((Counter(each.get("counts")) for each in records), Counter()),
    }
    return "\n".join(
        "\n".join([heading, *(f"  {name:<52}{count:>9,}" for name, count in rows.items())])
        for heading, rows in sections.items()
    )
