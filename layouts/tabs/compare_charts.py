"""Which charts a comparison offers, and the one on show."""

from collections.abc import Collection
from dataclasses import replace

from layouts.figures import outcomes
from layouts.figures.comparison import comparison_figure
from layouts.figures.costs import costs_figure
from layouts.figures.curves import Curves
from layouts.figures.style import Figure, Style
from layouts.fit.figures import observed_dots
from layouts.screen import SMALL_POPULATION, Screen
from simulator import Ensemble
from simulator.results.comparison import is_priced

WIDE_PIXELS = 1_700  # from which assets/base.css has larger type
FEW_CASES = 10  # on day 0, below which chance decides how large an outbreak gets


def _sizes_differ(ensemble: Ensemble) -> bool:
    """Judged by the inputs, so that the choice does not come and go as runs arrive."""
    scenario = ensemble.scenario
    has_few_cases = scenario.initial_people(*scenario.resolved_model.compartments[1:]) < FEW_CASES
    is_small = scenario.total_people <= SMALL_POPULATION
    return ensemble.plan.runs > 1 and (has_few_cases or is_small or scenario.outbreak_size is not None)


def charts_of(screen: Screen) -> dict[str, str]:
    ensembles = screen.standings.ensembles
    charts = {"time": "Over time"}
    if screen.chart == "sizes" or any(map(_sizes_differ, ensembles)):
        charts["sizes"] = "Outbreak size"
    if any(ensemble.scenario.variants for ensemble in ensembles):
        charts["variants"] = "Variants"
    if len(ensembles) > 1:
        charts["costs"] = "Cost"
    return charts


def shown_chart(screen: Screen) -> str:
    """Away from the fields for prices, there is no chart of costs without any."""
    chart = screen.chart if screen.chart in charts_of(screen) else "time"
    return "time" if chart == "costs" and screen.view.present and not is_priced(screen.standings.ensembles) else chart


def figure_of(screen: Screen, chart: str, style: Style, drawn: Collection[int] | None = None) -> Figure:
    """The best scenario is in front. If only some slots are `drawn`, the last of them is."""
    if chart == "sizes":
        return outcomes.exceeding_figure(screen.compared, style, drawn)
    if chart == "variants":
        return outcomes.variants_figure(
            [each for each in screen.compared if drawn is None or each[0].slot in drawn], style
        )
    if chart == "costs":
        return costs_figure(screen.compared, screen.standings, style, drawn)
    front = list(drawn)[-1] if drawn else screen.compared[screen.standings.ranking[0]][0].slot
    observed = observed_dots(screen, Curves.chosen(screen.compared[0][1], screen.view), style)
    return comparison_figure(screen.compared, screen.view, style, front, drawn, observed)


def _style(screen: Screen) -> Style:
    """With the font of the page around the chart, and a first guess at its room."""
    width, height = screen.window
    if screen.narrow:
        size = 13
        guess: tuple[float, float] = (width - 34, 304)
    elif screen.view.present:
        size = round(min(max(0.014 * width, 18), 28))
        guess = (0.96 * width, 0.58 * height)
    elif width >= WIDE_PIXELS:
        size = 15
        guess = (width - 430, height - 520)
    else:
        size = 13
        guess = (width - 370, max(height - 465, 210))
    return replace(Style.of(screen), size=size, room=screen.room or (round(guess[0]), round(guess[1])))


def on_screen(screen: Screen, chart: str, drawn: Collection[int] | None = None) -> Figure:
    """It says how much room it counts on, so that the browser can ask again if it has less."""
    style = _style(screen)
    figure = figure_of(screen, chart, style, drawn)
    figure["layout"]["meta"] = {"room": style.room}
    return figure


def chart_key(screen: Screen, chart: str) -> str:
    """How to read it, for someone who has never seen one."""
    ensemble = screen.compared[0][1]
    if chart == "costs":
        return "Right and down is better. The line joins the best buys, and faint dots are single runs."
    if ensemble.count == 1:
        return ""
    if chart == "variants":
        return "Lines are medians, and bands hold half of the runs."
    runs = f"{ensemble.count:,} simulated epidemics"
    if chart == "sizes":
        return f"From {runs} for each scenario. A lower line is better."
    band = {"range": "spans them all", "two_sd": "spans 2 SD either way"}.get(
        screen.view.band, f"holds {screen.view.band} % of them"
    )
    has_boxes = Curves.chosen(ensemble, screen.view).rectangles
    return f"Lines are averages of {runs}. A band {band}" + (", and a box marks their peaks." if has_boxes else ".")
