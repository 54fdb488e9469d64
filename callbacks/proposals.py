"""The dialogs for countries, age bands and files. Each previews the very change that accepting it makes."""

import re
from collections.abc import Callable
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, prepares
from callbacks.tables import keep, release, upload_of
from layouts.populations.countries import chosen_country
from layouts.populations.files import ALL_LAYERS, NEW_LAYER, weighting_country
from layouts.populations.parts import OWN_BANDS, ProposedChange
from layouts.reading.state import setting
from layouts.screen import Screen
from simulator import InputError, limits
from simulator.population.ages import band_labels, parse_band
from simulator.population.countries import DEFAULT_YEAR, country_of, load_country
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario.edits import rebanding
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data

Plan = Callable[[Data], Change] | None  # None while there is nothing to propose


def _bands(session: Session) -> list[int] | None:
    text = str(setting(session.view, "bands")).strip()
    if text in ("", OWN_BANDS):
        return None
    typed = re.findall("[^,; ]+", text[:1_000])
    bands = [band for each in typed if (band := parse_band(each))]
    ages = [first for first, _ in bands]
    bare = all(each.rstrip("+").isdecimal() for each in typed)
    if len(bands) < len(typed) or not (bare or bands == list(map(parse_band, band_labels(ages)))):
        raise InputError("give the first age of each band, as in 0, 15, 60, or bands without gaps: 0-14, 15-59, 60+")
    return ages


def _total(session: Session) -> int | None:
    if not setting(session.view, "scaled"):
        return None
    people = parsing.whole(setting(session.view, "total", session.scenario.population.total))
    if not 1 <= people <= limits.PEOPLE:
        raise InputError(f"the total must be from 1 to {limits.PEOPLE:,} people")
    return people


def _country(session: Session) -> Plan:
    country, year = chosen_country(session.view), setting(session.view, "year", DEFAULT_YEAR)
    if country is None:
        return None
    return lambda data: rebanding.apply_country(data, country, _bands(session), total=_total(session), year=year)


def _rebanded(session: Session) -> Plan:
    bands = _bands(session)
    if bands is None or tuple(band_labels(bands)) == session.scenario.population.groups:
        return None
    return lambda data: rebanding.change_bands(data, bands)


def _population(session: Session) -> Plan:
    table, own = upload_of(session, "population").result, setting(session.view, "bands") == OWN_BANDS
    if not isinstance(table, PopulationTable):
        return None
    split = bool(setting(session.view, "answers_change", {}).get("split_contacts"))
    return lambda data: rebanding.apply_population(
        data, table, _bands(session), total=_total(session), own_groups=own, split_contacts=split
    )


def _layer(session: Session) -> tuple[str, bool]:
    """The layer to fill, and whether it is to be the only one."""
    view, layers = session.view, session.scenario.contacts
    chosen = setting(view, "layer", view.layer if view.layer in layers else next(iter(layers)))
    if chosen == ALL_LAYERS or setting(view, "own"):
        return "all", True
    if chosen != NEW_LAYER:
        return str(chosen), False
    name = str(setting(view, "layer_name")).strip()
    if not name or name in layers:
        raise InputError("give the new layer a name that no other has")
    return name, False


def _matrix(session: Session) -> Plan:
    table, weights = upload_of(session, "matrix").result, upload_of(session, "population")
    if not isinstance(table, MatrixTable) or (weights.key and weights.result is None):
        return None
    people = weights.result if isinstance(weights.result, PopulationTable) else None
    if people is None and (country := weighting_country(session.view, session.scenario)):
        origin = country_of(session.scenario.population.source)
        people = load_country(country, origin[1] if origin else DEFAULT_YEAR).population
    (layer, only), own = _layer(session), bool(setting(session.view, "own"))
    years = setting(session.view, "answers_change", {}).get("band_years")
    return lambda data: rebanding.apply_matrix(
        data, table, layer, population=people, band_years=years, only=only, own_groups=own
    )


PLANS = {"country": _country, "bands": _rebanded, "import_population": _population, "import_matrix": _matrix}


@command
def begin(session: Session, value: Any, dialog: str) -> None:
    release(session)
    session.view.dialog = dialog
    if dialog == "country" and (origin := country_of(session.scenario.population.source)):
        scaled = sum(load_country(*origin).sizes) != session.scenario.population.total
        keep(session, country=origin[0], year=origin[1], scaled=scaled)


@command
def weigh_by_country(session: Session, value: str) -> None:
    release(session, "population")
    keep(session, country=value)


@prepares(*PLANS)
def propose(session: Session, screen: Screen) -> None:
    proposal = ProposedChange(
        files={"matrix": upload_of(session, "matrix"), "population": upload_of(session, "population")}
    )
    screen.extra["proposal"] = proposal
    try:
        if plan := PLANS[session.view.dialog](session):
            proposal.change, screen.extra["layer"] = plan(session.scenario.to_dict()), _layer(session)[0]
    except InputError as error:
        proposal.error = error


@command
def accept(session: Session, value: Any) -> None:
    if session.view.dialog not in PLANS or (plan := PLANS[session.view.dialog](session)) is None:
        return

    def edit(data: Data) -> Change:
        changed, notes = plan(data)
        return Change(changed, notes[:1])  # the dialog has shown them all

    layer = _layer(session)[0] if session.view.dialog == "import_matrix" else session.view.layer
    session.change(edit)
    release(session)
    session.view.dialog, session.view.layer = "", layer
