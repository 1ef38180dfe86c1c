"""`eval`, and the options that describe a real line."""

from typing import Any

import click

import equiv
from equiv.cli import options, samples
from equiv.cli.progress import progress

line_options = options.together(
    options.file("--line", help="The line, as a workbook (.xlsx), a CSV or a TOML file."),
    click.option(
        "--rate", metavar="1,1,1", help="Or the rate of one exponential machine in each stage."
    ),
    click.option(
        "--demand",
        metavar="RATE",
        help="Demands per unit of the machines' time, or with a unit, as 9/h. Overrides the file.",
    ),
    click.option(
        "--wip-cost", metavar="1,1,1", help="Cost of a part in each stage's process. Default 1."
    ),
    click.option(
        "--stock-cost", metavar="1,1,10", help="Cost of a part in each stage's stock. Default 1."
    ),
    click.option("--backorder-cost", metavar="COST", help="Cost of a waiting demand. Default 0."),
)
sheet_options = options.together(
    click.option("--sheet", metavar="NAME", help="The worksheet, if several hold a line."),
    click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADING",
        help='Say what a column holds, as in mean="Takt" or ignore="Scrap". Repeatable.',
    ),
    click.option(
        "--demand-scv",
        metavar="SCV",
        help="Variability of the gaps between demands: 0 is a fixed takt. Default 1, Poisson.",
    ),
)
lost_sale_cost = click.option(
    "--lost-sale-cost", metavar="COST", help="Cost of one lost demand. Default 0."
)
shape_options = options.together(
    click.option("-n", "--stages", metavar="N", help="Number of stages, for a single --rate."),
    click.option(
        "--batch", metavar="4,2,1", help="Batch sizes. A machine's time is for one batch."
    ),
)
method_options = options.together(
    click.option(
        "--method",
        type=click.Choice(["auto", "exact", "approx", "simulate"]),
        default="auto",
        metavar="METHOD",
        help="exact, approx, simulate, or the default auto, which is exact where that is quick "
        "and otherwise simulates.",
    ),
    click.option("--seed", type=int, default=0, metavar="NUMBER", help="Seed of a simulation."),
)


def _is_sweep(given: dict[str, Any]) -> bool:
    from equiv.evaluation.ranges import Grid

    return Grid(given["values"], given["demand"]).size > 1


@click.command("eval", epilog=samples.LINE)
@options.policy("policy")
@options.policy("other", required=False)
@options.together(options.values, line_options, sheet_options, lost_sale_cost)
@options.together(shape_options, options.plant)
@click.option(
    "--allow-waiting",
    type=int,
    multiple=True,
    metavar="N",
    help="Also give P(backlog > N). Repeatable.",
)
@method_options
@click.option(
    "--precision",
    default="0.01",
    metavar="SHARE",
    help="Half-width at which a simulation stops. Default 1%.",
)
@options.file("-o", "--output", help="Also write a .csv table, or a .svg, .png or .pdf plot.")
@options.together(options.jobs, options.timeout, options.as_json)
@options.timed("evaluate", unless=_is_sweep)
def evaluate(policy: str, other: str | None, as_json: bool, **settings: Any) -> None:
    """Find what a policy delivers on a real line.

    With a second policy, also how the two differ. A range such as 1..8 or 0.1..0.9:0.1 in --set or
    --demand makes a sweep.

    \b
    Examples:
      equiv eval ks --set K=5 --rate 1,1,1 --demand 0.8
      equiv eval gks ek --set K=4 --set S=2 --line line.toml
      equiv eval conwip --set C=8 --line line.csv --demand 0.2
      equiv eval iks --set K=3 --feeds 3,3 --rate 1 --demand 0.5 --lost-sales
      equiv eval conwip --set C=1..9 --rate 1,1,1 --saturated -o plot.svg
    """
    with progress("step", estimated=True) as count:
        result = equiv.evaluate(policy, other, progress=count, **settings)
    options.answer(result, as_json)


COMMANDS = (evaluate,)
