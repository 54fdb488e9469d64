"""The dialogs that pick a country and change the age bands."""

from dash import html

from layouts import controls
from layouts.controls import Node
from layouts.populations import parts
from layouts.populations.parts import ProposedChange
from layouts.reading.state import setter, setting
from layouts.screen import Screen, View
from simulator.population.countries import DEFAULT_YEAR, YEARS, country_names, search_countries, why_not_whole


def chosen_country(view: View) -> str | None:
    """The one that was clicked if it is still listed, or else the best match of the search."""
    text, clicked = str(setting(view, "search"))[:100], setting(view, "country")
    found = search_countries(text)
    return str(clicked) if clicked in found else found[0] if found and text.strip() else None


def _list(view: View) -> Node:
    text, chosen = str(setting(view, "search"))[:100], chosen_country(view)
    placeholder = f"Search {len(country_names())} countries"
    box = controls.text_input("find", text, setter("search"), "Search countries", kind="text", placeholder=placeholder)
    found = [
        controls.toggle(name, {**setter("country"), "value": name}, name == chosen, "quiet")
        for name in search_countries(text)
    ]
    listed = html.Div(found or controls.hint("No country matches."), className="countries scroll")
    return controls.Control("Finder", [box, listed])


def country_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    country = chosen_country(screen.view)
    years = {year: f"{year}{' (projection)' * (year > DEFAULT_YEAR)}" for year in YEARS}
    year = controls.select(setting(screen.view, "year", DEFAULT_YEAR), years, setter("year"), "Year")
    source = proposal.change and proposal.change.scenario["population"]["source"]
    part = why_not_whole(str(setting(screen.view, "search"))[:100])
    details = [
        controls.row(parts.total_choice(screen, "Real"), controls.labelled("Year", year), kind="spread"),
        controls.note(f"{part} Scale them to its number of people.", "warning") if part else None,
        parts.band_choice(screen),
        parts.population_preview(proposal),
        parts.outcome(proposal) if country else html.Div("Pick a country to see its ages.", className="empty"),
        controls.hint(f"Source: {source}") if source else None,
    ]
    body = html.Div([_list(screen.view), html.Div(details, className="stack")], className="country")
    use = parts.foot(screen, proposal, f"Use {country or 'this country'}")
    return controls.dialog("Choose a country", [body, use], wide=True)


def bands_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    population = screen.scenario.population
    present = [parts.age_bars(population.groups, population.sizes)]
    body = [parts.band_choice(screen), parts.population_preview(proposal) or html.Div(present), parts.outcome(proposal)]
    return controls.dialog("Change the age bands", [*body, parts.foot(screen, proposal, "Use these bands")], wide=True)
