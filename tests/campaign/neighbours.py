"""Random policies for every N, against Dijkstra. Run this module with `--help`."""

import random
import sys
from collections import Counter
from contextlib import nullcontext
from time import process_time

import click

import equiv
from tests.support import general, uniform


@click.command()
@click.option("--count", default=100, show_default=True, help="Ask about so many policies.")
@click.option("--seed", default=0, show_default=True)
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each.")
@click.option("--eliminate", is_flag=True, help="Seek no closed form, and draw wilder policies.")
def main(count, seed, timeout, eliminate):
    """Show policies whose rules reach neighbours and the ends, and test each part of the answer.

    Exit with 1 if one lacks a form, its liveness condition or its useless cards.
    """
    chance, outcomes = random.Random(seed), Counter()
    while outcomes.total() < count:
        designs, options = uniform.neighbourly(chance, wild=eliminate)
        started = process_time()
        try:
            with general.without_closed_forms() if eliminate else nullcontext():
                result = equiv.show(
                    uniform.composed(designs), stages="all", timeout=timeout, **options
                )
        except equiv.InputError:
            continue
        outcome = "in part" if result.limitation else "with arrays" if result.arrays else "closed"
        outcomes[outcome] += 1
        size = sum(len(each.options) for each in result.arrays)
        facts = (
            outcome,
            (designs, options),
            f"{process_time() - started:.1f}",
            size,
            result.limitation,
        )
        click.echo("\t".join(map(str, facts)))
        if not result.limitation:
            general.assert_forms_hold(result, **options)
            general.assert_liveness_holds(result, **options)
            general.assert_useless_cards_hold(result, **options)
    click.echo(dict(outcomes))
    sys.exit("in part" in outcomes)


if __name__ == "__main__":
    main()
