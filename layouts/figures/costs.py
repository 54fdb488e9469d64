"""Cost against harm averted, with the efficient frontier."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from layouts import words
from layouts.figures.comparison import Compared, tagged
from layouts.figures.labels import Labeller, at_its_point, plot_size, wrapped
from layouts.figures.style import Figure, Style, Trace, compact, faded, text
from simulator.results import comparison
from simulator.results.frontier import frontier_of
from simulator.results.standings import Standings
from simulator.results.totals import TOTALS
from simulator.scenario.collection import Entry

MOST_DOTS = 200


def _pairs(standings: Standings, index: int) -> np.ndarray:
    """[pair, 2] the harm averted and the extra cost, against the baseline."""
    baseline = standings.ensembles[0]
    harmed, still_harmed = comparison.pairs_of(baseline, standings.ensembles[index], standings.harm)
    paid, pays = comparison.pairs_of(baseline, standings.ensembles[index], "cost")
    return np.column_stack([harmed - still_harmed, np.nan_to_num(pays - paid)])


def _padded(values: np.ndarray) -> tuple[float, float]:
    margin = 0.1 * (np.ptp(values) or 1)
    return float(values.min() - margin), float(values.max() + margin)


def _plan_traces(entry: Entry, pairs: np.ndarray, is_efficient: bool, style: Style) -> list[Trace]:
    colour = style.colour(entry.slot)
    cloud = {
        "type": "scatter",
        "mode": "markers",
        "x": compact(pairs[:MOST_DOTS, 0]),
        "y": compact(pairs[:MOST_DOTS, 1]),
        "marker": {"color": faded(colour, 0.16), "size": style.size / 2.8},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    mean = {
        "type": "scatter",
        "mode": "markers",
        "x": [pairs[:, 0].mean()],
        "y": [pairs[:, 1].mean()],
        "name": text(wrapped(entry.scenario.name, 40)[0]),
        "marker": {
            "color": colour if is_efficient else style.ground,
            "size": style.size * 1.1,
            "line": {"color": style.ground if is_efficient else colour, "width": 1.5 if is_efficient else 2.5},
        },
        "hovertemplate": "Averts %{x:,.3~r}, costs %{y:,.3~r} more",
    }
    return [*tagged([cloud], "band", entry.slot), *tagged([mean], "line", entry.slot)]


def costs_figure(
    compared: Compared, standings: Standings, style: Style, drawn: Collection[int] | None = None
) -> Figure:
    """A faint dot is a pair of runs. Plans on the frontier are filled and joined, and the others hollow."""
    pairs = {index: _pairs(standings, index) for index in standings.indices}
    pairs = {index: values for index, values in pairs.items() if not np.isnan(values).any()}
    means = {index: values.mean(axis=0) for index, values in pairs.items()}
    spans = np.concatenate(
        [np.quantile(values, [0.025, 0.975], axis=0) for values in pairs.values()] + [list(means.values())]
    )
    x_range = _padded(spans[:, 0])
    y_range = _padded(spans[:, 1])
    plans = frontier_of(standings)
    efficient = sorted(
        (index for index in means if index in plans and plans[index].is_efficient), key=lambda index: means[index][0]
    )

    labeller = Labeller(x_range, y_range, plot_size(style), style)
    labeller.add_line(x_range, [0, 0], cost=2)
    for index, (averted, cost) in means.items():
        labeller.add_dot(averted, cost, 0.3 * style.size, index)
    for values in pairs.values():
        low, high = np.quantile(values, [0.025, 0.975], axis=0)
        labeller.add_line([low[0], high[0]], [values[:, 1].mean()] * 2, cost=1)  # along its cloud of dots
    for cheaper, dearer in pairwise(efficient):
        labeller.add_line(*np.transpose([means[cheaper], means[dearer]]))
        middle = np.linspace(means[cheaper], means[dearer], 5)[1:-1]
        labeller.add_line(middle[:, 0], middle[:, 1], key=(cheaper, dearer), cost=0)

    traces: list[Trace] = []
    names = []
    for index, values in pairs.items():
        entry = compared[index][0]
        name = labeller.name(index, entry.scenario.name, style.lettering(entry.slot))
        if drawn is None or entry.slot in drawn:
            traces += _plan_traces(entry, values, index in efficient, style)
            names += at_its_point(name)
    if drawn is None or len(drawn) == len(compared):
        line = {"color": style.ink, "width": style.size / 9}
        x, y = np.reshape([means[index] for index in efficient], (-1, 2)).T.tolist()
        traces.insert(
            0,
            {
                "type": "scatter",
                "mode": "lines",
                "name": "Efficient frontier",
                "x": x,
                "y": y,
                "line": line,
                "hoverinfo": "skip",
            },
        )
        for step in pairwise(efficient):
            price = words.cost_for_each(standings, plans[step[1]], step[1])
            names += at_its_point(
                labeller.name(
                    step,
                    f"{price} per {TOTALS[standings.harm].one_averted}" if price[0].isdigit() else price,
                    style.ink,
                    is_bold=False,
                )
            )
    zero = {"zeroline": True, "zerolinecolor": style.muted}
    layout = style.layout(
        f"costs {standings.harm} {x_range} {y_range}",
        xaxis=style.axis(f"Fewer {TOTALS[standings.harm].noun} than the baseline", range=x_range, **zero),
        yaxis=style.axis("Extra cost", range=y_range, **zero, exponentformat="B"),
        annotations=names,
        showlegend=False,
    )
    return {"data": traces, "layout": layout}
