"""The map. It is an ordinary chart of longitude and latitude, since Plotly's own maps fetch their outlines."""

from typing import Any

import numpy as np

from layouts.by_place import wording
from layouts.by_place.atlas import Atlas
from layouts.by_place.scale import Scale, colour_bar
from layouts.by_place.shown import DAY, Shown
from layouts.by_place.wording import Gap
from layouts.figures.style import Figure, Style, Trace, faded, text
from simulator.geography import world
from simulator.geography.lines import Line

MOST_NAMES = 14
CROWDED = 40  # places, from which half as many are named
LONGEST_NAME = 24
LETTER_WIDTH = 0.56  # in font sizes
COVERED = 0.1  # of the chart, by all circles together
SMALLEST_COVER = 0.02  # of the chart, if all circles were as small as they may be
SMALLEST_CIRCLE = 9  # pixels across
LARGEST_CIRCLE = 0.13  # of the chart's shorter side
NARROWEST_BACKDROP = 0.3  # degrees; within a town, the world's outlines are too coarse
MOST_FRAME_VALUES = 200_000
FIRST_LETTER = 48  # the code of the letter for the lowest level; assets/by_place.js has it too
LINES: Trace = {"type": "scatter", "mode": "lines", "showlegend": False}


def _path(lines: list[Line], digits: int = 4) -> dict[str, list[float | None]]:
    """One trace's x and y, with a gap after each line."""
    x: list[float | None] = []
    y: list[float | None] = []
    for line in lines:
        x += [*line[:, 0].round(digits).tolist(), None]
        y += [*line[:, 1].round(digits).tolist(), None]
    return {"x": x, "y": y}


def _backdrop(atlas: Atlas, style: Style) -> list[Trace]:
    window = atlas.surroundings
    if atlas.has_outline.all() or window.north - window.south < NARROWEST_BACKDROP:
        return []
    countries, regions = world.backdrop(window)
    land = {"fill": "toself", "fillcolor": faded(style.muted, 0.1), "line": {"color": style.muted, "width": 0.9}}
    borders = {"line": {"color": faded(style.muted, 0.4), "width": 0.6}}
    common = LINES | {"hoverinfo": "skip"}
    return [common | _path(regions, 3) | borders, common | _path(countries, 3) | land]


def _gap_colour(gap: Gap, style: Style) -> str:
    colours = {Gap.MISSED: style.ground, Gap.SPARED: "#009e73", Gap.NOT_YET: "#009e73", Gap.NEWLY_REACHED: "#cc79a7"}
    return colours.get(gap, "#8d949c")


def _gap_legend(shown: Shown, gaps: list[Gap | None], style: Style) -> list[Trace]:
    names: dict[str, list[str]] = {}
    for gap in Gap:
        if gap in gaps:
            names.setdefault(_gap_colour(gap, style), []).append(wording.gap_words(shown, gap))
    empty = {"type": "scatter", "mode": "markers", "x": [None], "y": [None]}
    ring = {"size": style.size, "line": {"color": style.ink, "width": 1}}
    return [empty | {"name": " / ".join(own), "marker": ring | {"color": colour}} for colour, own in names.items()]


def _diameters(people: np.ndarray, room: tuple[int, int]) -> np.ndarray:
    """[place] in pixels. Areas follow the people, but the smallest stay large enough to show a colour."""
    to_cover = np.sqrt(COVERED * room[0] * room[1] * people / people.sum())
    shrunk = to_cover * min(1, LARGEST_CIRCLE * min(room) / to_cover.max())
    smallest = np.clip(np.sqrt(SMALLEST_COVER * room[0] * room[1] / len(people)), SMALLEST_CIRCLE, shrunk.max() / 2.5)
    return np.asarray(np.maximum(shrunk, max(smallest, SMALLEST_CIRCLE)).round(1))


def _names(shown: Shown, atlas: Atlas, diameters: np.ndarray, style: Style) -> list[dict[str, Any]]:
    """Of the picked place and the largest, as far as they have room. They stand above circles, and within outlines."""
    pixels = atlas.pixels(style.room)
    wanted = [place for place in np.argsort(-shown.places.people, kind="stable") if atlas.is_located[place]]
    wanted.sort(key=lambda place: place != shown.picked)
    taken: list[tuple[float, float, float]] = []
    labels = []
    for place in wanted[: 3 * MOST_NAMES]:
        name = shown.places.names[place]
        name = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
        lift = 0 if atlas.outlines[place] else diameters[place] / 2 + 0.6 * style.size
        y = pixels[place, 1] + lift
        half_width = LETTER_WIDTH * style.size * len(name) / 2 + 3
        reach = max(style.room[0] / 2 - half_width, 0)
        x = np.clip(pixels[place, 0], -reach, reach)  # so that the edge does not cut it
        if any(abs(x - x0) < half_width + half and abs(y - y0) < 1.3 * style.size for x0, y0, half in taken):
            continue
        taken.append((x, y, half_width))
        halo = ", ".join([f"0 0 3px {style.ground}"] * 4)
        font = {"shadow": halo, "weight": 700 if place == shown.picked else 500}
        spot = {"x": round(atlas.centres[place, 0], 4), "y": round(atlas.centres[place, 1], 4)}
        spot |= {"xshift": round(x - pixels[place, 0]), "yshift": round(lift)}
        labels.append({"text": text(name), "showarrow": False, "font": font, **spot})
    return labels[: MOST_NAMES if len(wanted) < CROWDED else MOST_NAMES // 2]


def _by_day(shown: Shown) -> np.ndarray:
    """[day, place] what the map shows day by day."""
    return shown.changes.mean_by_day if shown.changes else shown.places.mean_by_day(shown.places.described)


def _circled(shown: Shown, atlas: Atlas) -> np.ndarray:
    """The places that are drawn as circles, the largest first so that it hides no other."""
    by_size = np.argsort(-shown.places.people, kind="stable")
    return np.asarray(by_size[(atlas.is_located & ~atlas.has_outline)[by_size]])


def _note(words: str, x: int, y: int, font: dict[str, Any], style: Style) -> dict[str, Any]:
    """In a corner."""
    corner = {"xref": "paper", "yref": "paper", "x": x, "y": y, "showarrow": False}
    return corner | {"text": words, "font": font, "bgcolor": faded(style.ground, 0.7)}


def _day_label(shown: Shown, day: int) -> str:
    words = shown.scenario.when(day)
    return words[0].upper() + words[1:]


def map_figure(shown: Shown, key: str, style: Style) -> Figure:
    """An outcome or a day in each place, or its change from the baseline."""
    atlas = Atlas.of(shown.scenario)
    names = shown.places.names
    gaps = wording.change_gaps(shown, key) if shown.changes else wording.level_gaps(shown, key)
    typical = (shown.change(key) if shown.changes else shown.spread(key)).typical
    values = np.where([gap is None for gap in gaps], typical, np.nan)
    scale = Scale.of(shown, key, _by_day(shown) if key == DAY else values, style)
    levels = scale.levels(values)
    colours = [
        _gap_colour(gap, style) if gap else scale.colours[level] for gap, level in zip(gaps, levels, strict=True)
    ]
    hovers = ["<br>".join(map(text, lines)) for lines in wording.details(shown, key)]

    backdrop = _backdrop(atlas, style)
    traces = list(backdrop)
    for place in np.flatnonzero(atlas.has_outline):
        fill = {"fill": "toself", "fillcolor": colours[place], "line": {"color": style.muted, "width": 0.7}}
        pointing = {"hoveron": "fills", "hoverinfo": "text", "text": hovers[place], "meta": {"place": names[place]}}
        traces.append(LINES | _path(atlas.outlines[place]) | fill | pointing | {"uid": f"place{place}"})
    if shown.picked is not None and atlas.outlines[shown.picked]:
        edge = {"line": {"color": style.ink, "width": 3}, "hoverinfo": "skip"}
        traces.append(LINES | _path(atlas.outlines[shown.picked]) | edge)
    diameters = _diameters(shown.places.people, style.room)
    circled = _circled(shown, atlas)
    rims = {"color": style.ink, "width": [3.5 if place == shown.picked else 0.8 for place in circled]}
    marker = {"size": diameters[circled].tolist(), "color": [colours[place] for place in circled], "opacity": 1}
    circles = {
        "type": "scatter",
        "mode": "markers",
        "uid": "circles",
        "x": atlas.centres[circled, 0].tolist(),
        "y": atlas.centres[circled, 1].tolist(),
        "marker": marker | {"line": rims},
        "customdata": [names[place] for place in circled],
        "hovertext": [hovers[place] for place in circled],
        "hoverinfo": "text",
        "showlegend": False,
    }
    traces += [circles, colour_bar(shown, key, scale, style), *_gap_legend(shown, gaps, style)]

    notes = _names(shown, atlas, diameters, style)
    if backdrop:
        notes.append(_note(world.CREDIT, 1, 0, {"size": 10, "color": style.muted}, style))
    if key == DAY:  # last, where assets/by_place.js finds it
        font = {"size": 1.5 * style.size, "weight": 650}
        width = style.size * (len(_day_label(shown, shown.last_day)) + 2)  # for every day of the film
        notes.append(_note(_day_label(shown, shown.day), 1, 1, font, style) | {"width": width})
    frame = atlas.frame
    layout = style.layout(
        str(frame),
        xaxis={"visible": False, "range": [frame.west, frame.east]},
        yaxis={"visible": False, "range": [frame.south, frame.north], "scaleanchor": "x", "scaleratio": atlas.stretch},
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        annotations=notes,
        hovermode="closest",
        showlegend=True,
    )
    inside = {"orientation": "v", "yref": "paper", "bgcolor": faded(style.ground, 0.7), "entrywidth": 0}
    layout["legend"] |= inside | {"itemclick": False, "itemdoubleclick": False}
    return {"data": traces, "layout": layout}


def film(shown: Shown, style: Style) -> dict[str, Any]:
    """What the browser needs to play the days by itself: a text for each, whose letters are the places' levels."""
    by_day = _by_day(shown)
    scale = Scale.of(shown, DAY, by_day, style)
    step = -(-by_day.size // MOST_FRAME_VALUES)
    days = range(0, len(by_day), step)
    letters = (scale.levels(by_day[::step]) + FIRST_LETTER).astype(np.uint8)
    letters[:, np.isnan(by_day[0])] = ord(" ")  # which keeps its colour
    return {
        "step": step,
        "frames": [row.tobytes().decode() for row in letters],
        "labels": [_day_label(shown, day) for day in days],
        "colours": scale.colours,
        "circled": _circled(shown, Atlas.of(shown.scenario)).tolist(),
    }
