"""A scenario from a country, a disease and measures."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from simulator.errors import InputError
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESETS
from simulator.population.ages import apportion
from simulator.population.countries import FIRST_AGES, load_country, why_not_whole
from simulator.records import require_known
from simulator.scenario.edits.rebanding import apply_country
from simulator.scenario.edits.switching import apply_disease
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.fields import EnsembleSettings
from simulator.scenario.schema import Scenario

CONTACTS = 20  # a day, among people who all mix. With R0 held, it matters only to quarantine


def build_scenario(
    country: str | None = None,
    disease: str | None = None,
    *,
    people: int | None = None,
    ages: Sequence[int] = FIRST_AGES,
    model: str = "seird",
    cases: int = 10,
    measures: Iterable[Measure] = (),
    **values: Any,
) -> Scenario:
    """Build a scenario without writing its dictionaries.

    A `country` brings its ages and contacts, in bands that begin at `ages`, and `people` scales it. Without a country,
    `people` all mix, as in a school. The `disease` is "covid", "influenza" or "measles", and brings R0 and durations.
    The first `cases` are infectious on day 0, spread over the groups by their sizes.
    Any other keyword is a key of the scenario, a parameter of its `model`, or `runs`, `seed` or `method`.

    >>> from epipeak import Intervention, build_scenario
    >>> closure = Intervention(start=30, end=60, reduction=1, layers=["school"])
    >>> winter = build_scenario("UK", "influenza", r0=1.6, infectious_days=3, days=200, measures=[closure])
    >>> len(winter.population.groups), list(winter.contacts)
    (16, ['home', 'school', 'work', 'community'])
    """
    require_known("model", [model], PRESETS, "model")
    preset = PRESETS[model]
    homes = dict.fromkeys(Scenario.model_fields, "") | dict.fromkeys(EnsembleSettings.model_fields, "ensemble.")
    homes |= dict.fromkeys(preset.parameter_names, "parameters.")
    require_known("keyword", values, homes, "")
    if country is None and people is None:
        raise InputError("give a country, or the number of people", "people")
    if not isinstance(people or 1, int | float) or (people is not None and not 1 <= people < float("inf")):
        raise InputError(f"must be a number from 1 up, not {people!r}", "people")
    size = None if people is None else round(people)
    data = {
        "population": {"groups": ["0+" if country else "Everyone"], "sizes": [size or 1]},
        "contacts": {"all": [[CONTACTS]]},
        "model": model,
        "parameters": {
            name: MEANINGS[name].typical for name in preset.parameter_names if not MEANINGS[name].is_optional
        },
        "tracked": preset.admissions or None,
        "days": 365,
    }
    if country is not None:
        if size is None and (doubt := why_not_whole(country)):
            warnings.warn(f"{doubt} Give `people` to scale it.", stacklevel=2)
        data = apply_country(data, country, ages, total=size).scenario
    if disease is not None:
        key = disease.casefold()
        key = {"flu": "influenza", "covid-19": "covid"}.get(key, key)
        require_known("disease", [key], DISEASES, "disease")
        data = apply_disease(data, key).scenario
    scenario = Scenario.from_dict(data)
    if not isinstance(cases, int) or not 0 <= cases <= scenario.population.total:
        raise InputError(f"must be a whole number from 0 to the population, not {cases!r}", "cases")
    start = {
        "name": load_country(country).name if country else "Scenario",
        "initial": {"I": apportion(cases, scenario.population.sizes)},
        **({"r0": None} if "beta" in values else {}),  # a held R0 would undo it
    }
    return scenario.changed(start | {homes[key] + key: value for key, value in values.items()}).plus(*measures)
