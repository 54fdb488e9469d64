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
    """The first ages of the bands that were typed, or None if the groups are not to be merged."""
    text = str(setting(session.view, "bands")).strip()
    if text in ("", OWN_BANDS):
        return None
    typed = re.findall("[^,; ]+", text[:1_000])
    bands = [band for band in map(parse_band, typed) if band]
    ages = [first for first, _ in bands]
    are_first_ages = all(word.rstrip("+").isdecimal() for word in typed)
    if len(bands) == len(typed) and (are_first_ages or bands == list(map(parse_band, band_labels(ages)))):
        return ages
    raise InputError("give the first age of each band, as in 0, 15, 60, or bands without gaps: 0-14, 15-59, 60+")


def _total(session: Session) -> int | None:
    """The people to scale the population to, or None if it is not to be scaled."""
    if not setting(session.view, "scaled"):
        return None
    people = parsing.whole(setting(session.view, "total", session.scenario.total_people))
    if not 1 <= people <= limits.PEOPLE:
        raise InputError(f"the total must be from 1 to {limits.PEOPLE:,} people")
    return people


def _country(session: Session) -> Plan:
    country = chosen_country(session.view)
    year = setting(session.view, "year", DEFAULT_YEAR)
    if country is None:
        return None
    return lambda data: rebanding.apply_country(data, country, _bands(session), total=_total(session), year=year)


def _rebanded(session: Session) -> Plan:
    bands = _bands(session)
    if bands is None or tuple(band_labels(bands)) == session.scenario.population.groups:
        return None
    return lambda data: rebanding.change_bands(data, bands)


def _answer(session: Session, option: str) -> Any:
    """The user's answer to a question about the change itself, or None."""
    return setting(session.view, "answers_change", {}).get(option)


def _population(session: Session) -> Plan:
    table = upload_of(session, "population").result
    if not isinstance(table, PopulationTable):
        return None
    takes_own_groups = setting(session.view, "bands") == OWN_BANDS
    may_split = bool(_answer(session, "split_contacts"))
    return lambda data: rebanding.apply_population(
        data, table, _bands(session), total=_total(session), own_groups=takes_own_groups, split_contacts=may_split
    )


def _layer(session: Session) -> tuple[str, bool]:
    """The layer to fill, and whether it is to be the only one."""
    view = session.view
    layers = session.scenario.contacts
    shown = view.layer if view.layer in layers else next(iter(layers))
    chosen = setting(view, "layer", shown)
    if chosen == ALL_LAYERS or setting(view, "own"):
        return "all", True
    if chosen != NEW_LAYER:
        return str(chosen), False
    name = str(setting(view, "layer_name")).strip()
    if not name or name in layers:
        raise InputError("give the new layer a name that no other has")
    return name, False


def _people_of_country(session: Session) -> PopulationTable | None:
    """The people of the country that weighs a finer matrix, in the year of the scenario's own population."""
    country = weighting_country(session.view, session.scenario)
    if not country:
        return None
    origin = country_of(session.scenario.population.source)
    year = origin[1] if origin else DEFAULT_YEAR
    return load_country(country, year).population


def _matrix(session: Session) -> Plan:
    table = upload_of(session, "matrix").result
    weights = upload_of(session, "population")
    are_weights_unread = weights.key and weights.result is None
    if not isinstance(table, MatrixTable) or are_weights_unread:
        return None
    people = weights.result or _people_of_country(session)
    layer, is_only_layer = _layer(session)
    takes_own_groups = bool(setting(session.view, "own"))
    band_years = _answer(session, "band_years")
    return lambda data: rebanding.apply_matrix(
        data, table, layer, population=people, band_years=band_years, only=is_only_layer, own_groups=takes_own_groups
    )


PLANS = {"country": _country, "bands": _rebanded, "import_population": _population, "import_matrix": _matrix}


@command
def begin(session: Session, value: Any, dialog: str) -> None:
    release(session)
    session.view.dialog = dialog
    if dialog == "country" and (origin := country_of(session.scenario.population.source)):
        country, year = origin
        is_scaled = (
            not session.scenario.places and sum(load_country(country, year).sizes) != session.scenario.total_people
        )
        keep(session, country=country, year=year, scaled=is_scaled)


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
            change = plan(session.scenario.to_dict())
            screen.extra["layer"], _ = _layer(session)
            proposal.change = change  # last, so that an error leaves none
    except InputError as error:
        proposal.error = error


@command
def accept(session: Session, value: Any) -> None:
    if session.view.dialog not in PLANS:
        return
    plan = PLANS[session.view.dialog](session)
    if plan is None:
        return

    def edit(data: Data) -> Change:
        changed, notes = plan(data)
        return Change(changed, notes[:1])  # the dialog has shown them all

    layer = _layer(session)[0] if session.view.dialog == "import_matrix" else session.view.layer
    session.change(edit)
    release(session)
    session.view.dialog = ""
    session.view.layer = layer
