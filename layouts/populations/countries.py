"""The dialogs that pick a country and change the age bands."""

from dash import html

from layouts import controls
from layouts.controls import Node
from layouts.populations import parts
from layouts.populations.parts import ProposedChange
from layouts.reading.state import setter, setting
from layouts.screen import Screen, View
from simulator.population.countries import DEFAULT_YEAR, YEARS, country_names, search_countries, why_not_whole

_LONGEST_SEARCH = 100


def _search_text(view: View) -> str:
    return str(setting(view, "search"))[:_LONGEST_SEARCH]


def chosen_country(view: View) -> str | None:
    """The country that was clicked if it is still listed, or else the best match of the search."""
    text = _search_text(view)
    matches = search_countries(text)
    clicked = setting(view, "country")
    if clicked in matches:
        return str(clicked)
    return matches[0] if matches and text.strip() else None


def _country_list(view: View) -> Node:
    text = _search_text(view)
    chosen = chosen_country(view)
    placeholder = f"Search {len(country_names())} countries"
    box = controls.text_input("find", text, setter("search"), "Search countries", kind="text", placeholder=placeholder)
    buttons = [
        controls.toggle(name, {**setter("country"), "value": name}, name == chosen, "quiet")
        for name in search_countries(text)
    ]
    listed = html.Div(buttons or controls.hint("No country matches."), className="countries scroll")
    return controls.Control("Finder", [box, listed])


def _year_choice(view: View) -> Node:
    years = {year: f"{year} (projection)" if year > DEFAULT_YEAR else str(year) for year in YEARS}
    choice = controls.select(setting(view, "year", DEFAULT_YEAR), years, setter("year"), "Year")
    return controls.labelled("Year", choice)


def country_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    country = chosen_country(screen.view)
    source = proposal.change.scenario["population"]["source"] if proposal.change else None
    warning = why_not_whole(_search_text(screen.view))
    details = [
        controls.row(parts.total_choice(screen, "Real"), _year_choice(screen.view), kind="spread"),
        controls.note(f"{warning} Scale them to its number of people.", "warning") if warning else None,
        parts.band_choice(screen),
        parts.population_preview(proposal),
        parts.outcome(proposal) if country else html.Div("Pick a country to see its ages.", className="empty"),
        controls.hint(f"Source: {source}") if source else None,
    ]
    body = html.Div([_country_list(screen.view), html.Div(details, className="stack")], className="country")
    foot = parts.foot(screen, proposal, f"Use {country or 'this country'}")
    return controls.dialog("Choose a country", [body, foot], wide=True)


def bands_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    population = screen.scenario.population
    present = html.Div([parts.age_bars(population.groups, screen.scenario.group_sizes)])
    body = [
        parts.band_choice(screen),
        parts.population_preview(proposal) or present,
        parts.outcome(proposal),
        parts.foot(screen, proposal, "Use these bands"),
    ]
    return controls.dialog("Change the age bands", body, wide=True)
