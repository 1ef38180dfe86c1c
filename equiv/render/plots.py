"""Plots of performance. Lines differ in their markers too, so colour is never needed."""

from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from equiv.errors import InputError
from equiv.performance.measures import SIMULATE
from equiv.performance.results import Evaluation, Sweep
from equiv.render.pictures.figure import figure_bytes, literal, styled
from equiv.render.sweeps import headline_measures

MARKERS = "osD^vP*X"
_MOST_IN_A_LEGEND = 16


def sweep_plot(sweep: Sweep, ending: str) -> bytes:
    """A panel for each measure. The range with the most values runs along the axis."""
    names = list(sweep.points[0].at)
    if not names:
        raise InputError("a plot needs a range, as in --set K=1..8")
    along = max(names, key=lambda name: len({point.at[name] for point in sweep.points}))
    series: dict[str, list[tuple[float, Evaluation]]] = {}
    for point in sweep.points:
        others = [f"{name} = {value:g}" for name, value in point.at.items() if name != along]
        for side, each in zip("ab", point.evaluations, strict=False):
            label = [
                f"{each.title} ({side})" if len(point.evaluations) > 1 else each.title,
                *others,
            ]
            series.setdefault(", ".join(label), []).append((point.at[along], each))
    measures = list(headline_measures(next(iter(series.values()))[0][1].values))
    with styled():
        figure = Figure((2.9 * len(measures), 3), layout="constrained")
        for axes, measure in zip(figure.subplots(1, len(measures)), measures, strict=True):
            for marker, (label, points) in zip(cycle(MARKERS), series.items()):
                places, results = zip(*points, strict=True)
                values = [headline_measures(each.values)[measure] for each in results]
                errors = [
                    headline_measures(each.errors)[measure] if each.method == SIMULATE else 0
                    for each in results
                ]
                style = {
                    "marker": marker,
                    "markersize": 3.5,
                    "linewidth": 1,
                    "label": literal(label),
                }
                axes.errorbar(places, values, errors if any(errors) else None, **style)
            axes.set(xlabel=literal(along), ylabel=measure)
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=along != "demand"))
        handles, labels = axes.get_legend_handles_labels()
        kept = slice(_MOST_IN_A_LEGEND)
        figure.legend(handles[kept], labels[kept], loc="outside lower center", ncols=2)
        return figure_bytes(figure, ending)
