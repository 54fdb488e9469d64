"""A comparison as one 16:9 picture: the finding, the chart and the small print. It opens the report too."""

import re
from dataclasses import replace

from layouts.figures.labels import side_legend
from layouts.figures.style import Figure, Style, text
from layouts.frame import status
from layouts.screen import Screen
from layouts.tabs.compare_charts import chart_key, figure_of, shown_chart
from simulator import __version__
from simulator.results.cautions import cautions_of
from simulator.results.verdict import pieces_of, verdict_of

WIDTH = 1280
HEIGHT = 720
MARGIN = 40
LEFT_OF_PLOT = 130  # for the value axis
LEGEND_WIDTH = 360
LINE_HEIGHT = 1.3  # Plotly's, in font sizes
MOST_CAUTIONS = 3
MOST_LETTERS = 80  # of a name

Word = tuple[str, str | None]  # with its colour, if it has one of its own


def _words(screen: Screen, sentence: str, style: Style) -> list[Word]:
    words: list[Word] = []
    for piece in pieces_of(sentence):
        colour = None
        if isinstance(piece, int):
            entry = screen.compared[piece][0]
            colour = style.lettering(entry.slot)
            name = entry.scenario.name
            piece = name if len(name) <= MOST_LETTERS else f"{name[:MOST_LETTERS]}…"
        words += [(word, colour) for word in re.findall(r"[^ ]+ *| +", piece)]
    return words


def _plain(sentence: str) -> list[Word]:
    return [(word, None) for word in re.findall(r"[^ ]+ *", sentence)]


def _lines(words: list[Word], size: int, is_bold: bool) -> list[str]:
    """Wrapped here, since Plotly wraps no text. Letters are taken to be wide, so that any font fits."""
    most = (WIDTH - 2 * MARGIN) / (size * (0.6 if is_bold else 0.53))
    lines = [""]
    length = 0
    for word, colour in words:
        if length + len(word.rstrip()) > most and word[0] not in ",.;: ":
            lines.append("")
            length = 0
        lines[-1] += f'<span style="color:{colour}"><b>{text(word)}</b></span>' if colour else text(word)
        length += len(word)
    return [f"<b>{line}</b>" if is_bold else line for line in lines if line]


class _Text:
    """Paragraphs, one under the other."""

    def __init__(self) -> None:
        self.height = 0.0
        self._paragraphs: list[tuple[float, Figure]] = []

    def add(self, words: list[Word], size: int, colour: str, is_bold: bool = False) -> None:
        if lines := _lines(words, size, is_bold):
            self._paragraphs.append(
                (self.height, {"text": "<br>".join(lines), "font": {"size": size, "color": colour}})
            )
            self.height += len(lines) * LINE_HEIGHT * size + 0.35 * size

    def annotations(self, edge: int, shift: float) -> list[Figure]:
        """Beginning `shift` pixels above the plot's lower (0) or upper (1) `edge`."""
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": edge, "xanchor": "left", "yanchor": "top"}
        place |= {"xshift": MARGIN - LEFT_OF_PLOT, "align": "left", "showarrow": False}
        return [paragraph | place | {"yshift": shift - top} for top, paragraph in self._paragraphs]


def _small_print(screen: Screen, chart: str, style: Style) -> _Text:
    small_print = _Text()
    cautions = cautions_of(screen.standings)
    if len(cautions) > MOST_CAUTIONS:
        cautions[MOST_CAUTIONS - 1 :] = [f"The report has {len(cautions) - MOST_CAUTIONS + 1} more cautions."]
    for caution in cautions:
        small_print.add(_plain(f"Caution: {caution}"), 14, style.ink)
    methods = dict.fromkeys(status.provenance(ensemble) for _, ensemble in screen.compared)
    made = " · ".join([screen.document.title, "; ".join(methods), f"Epipeak {__version__}"])
    small_print.add(_plain(chart_key(screen, chart)), 14, style.muted)
    small_print.add(_plain(made), 12, style.muted)
    return small_print


def chart_on_slide(screen: Screen) -> str:
    return shown_chart(replace(screen, view=screen.view.model_copy(update={"present": True})))


def slide_figure(screen: Screen, dark: bool = False) -> Figure:
    """For two or more scenarios."""
    style = Style(dark, 17)
    chart = chart_on_slide(screen)
    lead, support = verdict_of(screen.standings)
    heading = _Text()
    heading.add(_words(screen, lead, style), 25, style.ink, is_bold=True)
    heading.add(_words(screen, support, style), 19, style.ink)
    small_print = _small_print(screen, chart, style)

    room = (WIDTH - 2 * MARGIN, round(HEIGHT - heading.height - small_print.height - 1.5 * MARGIN))
    figure = figure_of(screen, chart, replace(style, room=room))
    layout = figure["layout"]
    under_plot = 3.6 * style.size
    over_plot = layout["margin"]["t"]
    top = 0.75 * MARGIN + heading.height + over_plot
    margin = {
        "l": LEFT_OF_PLOT,
        "r": LEGEND_WIDTH if layout["showlegend"] else MARGIN,
        "t": top,
        "b": under_plot + small_print.height + MARGIN / 2,
    }
    layout |= {"width": WIDTH, "height": HEIGHT, "margin": margin | {"autoexpand": False}}
    layout["legend"] = side_legend(style)["legend"] | {"font": {"size": 13}}
    layout["annotations"] = [
        *layout.get("annotations", ()),
        *heading.annotations(1, heading.height + over_plot),
        *small_print.annotations(0, -under_plot),
    ]
    return figure
