"""How many questions get exact regions for every N. Run this module with `--help`."""

import random
import sys
from collections import Counter
from itertools import combinations

import click

import equiv
from equiv.model.request import Request
from equiv.proof.description import describe_all
from equiv.render.layout import paragraph
from tests.support import uniform
from tests.support.general import assert_regions_hold

_SHORT = 6  # lines of text
_MARGIN = 20


def _with_closed_forms():
    for policy in equiv.list_policies():
        stages = [f"{name}=2" for name in policy.stage_parameters]
        shown = describe_all(Request.of([policy.name], values=stages), whole=False)
        if shown.proved:
            yield policy.name, stages
        else:
            click.echo(f"no closed form\t{policy.name}\t{shown.limitation}")


def _catalogue(chance):
    pairs = list(combinations(_with_closed_forms(), 2))
    chance.shuffle(pairs)
    for (a, ours), (b, theirs) in pairs:
        yield f"{a} {b}", [a, b], {"values": list(dict.fromkeys(ours + theirs))}


def _random(chance):
    while True:
        designs, options = uniform.question(chance)
        yield repr((designs, options)), list(map(uniform.load, designs)), options


@click.command()
@click.argument("source", type=click.Choice(["catalogue", "random"]))
@click.option("--count", default=300, show_default=True, help="Ask at most so many questions.")
@click.option("--seed", default=0, show_default=True)
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each.")
def main(source, count, seed, timeout):
    """Ask about pairs from SOURCE, and hold each region against Dijkstra for N = 1 to 12.

    Exit with 1 if under 90% of those with closed forms are exact.
    """
    tally = Counter()
    questions = {"catalogue": _catalogue, "random": _random}[source](random.Random(seed))
    for name, policies, options in questions:
        try:
            result = equiv.check(*policies, stages="all", timeout=timeout, **options)
        except equiv.InputError as error:
            click.echo(f"refused\t{name}\t{error}")
            continue
        regions = {each: region.text for each, region in result.regions.items() if region}
        assert_regions_hold(Request.of(policies, **options), regions, arrays=result.arrays)
        lines = max((len(paragraph(text, indent=_MARGIN)) for text in regions.values()), default=0)
        outcome = "inexact" if len(regions) < 3 else "long" if lines > _SHORT else "exact"
        if outcome != "inexact" and result.long_forms:
            outcome = "unsimplified"
        if outcome == "inexact" and "no closed form" in result.limitation:
            outcome = "formless"
        tally[outcome] += 1
        click.echo(f"{outcome}\t{name}\t{lines} lines\t{result.limitation or ''}")
        if tally.total() == count:
            break
    exact = tally["exact"] + tally["long"] + tally["unsimplified"]
    click.echo(f"{exact} of {tally.total()} are exact, {tally['long']} in over {_SHORT} lines.")
    click.echo(f"{tally['unsimplified']} more of these have a region that is not simplified.")
    click.echo(f"In {tally['formless']} of the others, a policy has no closed form.")
    sys.exit(exact < 9 * tally["inexact"])


if __name__ == "__main__":
    main()
