"""The optimal switching curves over each design's. Dashes tell the stages apart without colour."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from equiv.control.results import Optimum, Switching
from equiv.designs.results import Design
from equiv.pictures.switching import Overlay
from equiv.render.designs import setting_text
from equiv.render.optimum import gap_text
from equiv.render.pictures.figure import figure_bytes, literal, styled
from equiv.render.pictures.lettering import GREY, short

Look = dict[str, Any]
# A design's curves are broad and pale, so that both show where they coincide.
_DESIGN: tuple[Look, Look] = (
    {"color": "#8cc4e6", "linewidth": 4},
    {"color": "#f5b97f", "linewidth": 4, "dashes": (1.5, 0.5)},
)
_OPTIMAL: tuple[Look, Look] = (
    {"color": "#00406b", "linewidth": 1.1},
    {"color": "#8a3200", "linewidth": 1.1, "dashes": (6 / 1.1, 2 / 1.1)},
)
_PANELS_IN_A_ROW, _PANEL_INCHES = 3, 2.5


def switching_plot(scene: Overlay, optimum: Optimum, ending: str) -> bytes:
    count = max(len(scene.designs), 1)
    columns, rows = min(count, _PANELS_IN_A_ROW), math.ceil(count / _PANELS_IN_A_ROW)
    with styled():
        size = max(_PANEL_INCHES * columns, 3.6) + 0.4, _PANEL_INCHES * rows + 1.1
        figure = Figure(size, layout="constrained")
        panels = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
        for axes, (design, control) in zip(panels, scene.designs, strict=False):
            axes.set_title(_title(design, optimum), fontsize=9)
            _draw(axes, scene, control, _DESIGN)
        for number, axes in enumerate(panels):
            _draw(axes, scene, scene.optimal, _OPTIMAL)
            _frame(axes, scene, number % columns == 0)
        looks = {"optimal": _OPTIMAL} | ({"the policy": _DESIGN} if scene.designs else {})
        figure.legend(
            handles=[
                Line2D([], [], label=f"{name}, stage {stage}", **look)
                for name, pair in looks.items()
                for stage, look in enumerate(pair, 1)
            ],
            title="A stage works in the states below its curve",
            loc="outside lower center",
            ncols=2,
            fontsize=9,
            title_fontsize=9,
        )
        return figure_bytes(figure, ending, "Switching curves")


def _title(design: Design, optimum: Optimum) -> str:
    gap = gap_text(design.gap, optimum).replace("<=", "at most")
    return f"{short(design.policy)}, gap {gap}\n{literal(setting_text(design))}"


def _draw(axes: Axes, scene: Overlay, control: Switching, looks: tuple[Look, Look]) -> None:
    """A staircase between the states where the stage works, and those where it does not."""
    for levels, look in zip(control.levels, looks, strict=True):
        corners: list[tuple[float, float]] = []
        for x, level in enumerate(levels):
            if level == math.inf:
                # The curve breaks off where nothing more is known.
                height = control.highest + 0.5
                corners += [(x - 0.5, height), (x, math.nan), (x + 0.5, height)]
            else:
                height = scene.net_stock.start - 2 if level is None else level - 0.5
                corners += [(x - 0.5, height), (x + 0.5, height)]
        axes.plot(*zip(*corners, strict=True), solid_joinstyle="miter", **look)


def _frame(axes: Axes, scene: Overlay, is_first_in_row: bool) -> None:
    axes.axhline(0, color=GREY, linewidth=0.4, linestyle=":", zorder=0)
    axes.set_xlim(-0.5, scene.between.stop - 0.5)
    axes.set_ylim(scene.net_stock.start - 0.5, scene.net_stock.stop - 0.5)
    axes.set_xlabel("$x_1$, parts between the stages")
    if is_first_in_row:
        axes.set_ylabel("$x_2$, finished parts less backorders")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.tick_params(length=2.5, width=0.6, labelsize=9)
