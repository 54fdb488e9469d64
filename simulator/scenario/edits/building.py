"""A scenario from a country, a disease and measures."""

import math
import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from simulator.errors import InputError
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESETS
from simulator.model.spec import Model
from simulator.population.ages import apportion
from simulator.population.countries import FIRST_AGES, load_country, why_not_whole
from simulator.records import require_known
from simulator.scenario.edits.rebanding import apply_country
from simulator.scenario.edits.switching import apply_disease
from simulator.scenario.paths import Data
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.fields import EnsembleSettings
from simulator.scenario.schema import Scenario

CONTACTS = 20  # a day, among people who all mix. With R0 held, it matters only to quarantine
_OTHER_DISEASE_NAMES = {"flu": "influenza", "covid-19": "covid", "chickenpox": "varicella", "omicron": "covid-recent"}


def _paths_of_keywords(preset: Model) -> dict[str, str]:
    """For each further keyword of `build_scenario`, the path that it sets."""
    paths = {key: key for key in Scenario.model_fields}
    paths |= {key: f"ensemble.{key}" for key in EnsembleSettings.model_fields}
    paths |= {name: f"parameters.{name}" for name in preset.parameter_names}
    return paths


def _whole_people(people: float | None) -> int | None:
    if people is None:
        return None
    if not isinstance(people, Real) or not 1 <= float(people) < math.inf:
        raise InputError(f"must be a number from 1 up, not {people!r}", "people")
    return round(float(people))


def _one_group(model: str, label: str, size: int) -> Data:
    """A scenario of people who all mix, with a preset's typical values."""
    preset = PRESETS[model]
    required = [name for name in preset.parameter_names if not MEANINGS[name].is_optional]
    return {
        "population": {"groups": [label], "sizes": [size]},
        "contacts": {"all": [[CONTACTS]]},
        "model": model,
        "parameters": {name: MEANINGS[name].typical for name in required},
        "tracked": preset.admissions or None,
        "days": 365,
    }


def _disease_key(disease: str) -> str:
    name = disease.casefold()
    key = _OTHER_DISEASE_NAMES.get(name, name)
    require_known("disease", [key], DISEASES, "disease")
    return key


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
    `people` all mix, as in a school. A [`disease`](models.md#starting-values), such as "covid" or "measles", brings R0,
    the durations with their spread, and any superspreading.
    The first `cases` are infectious on day 0, spread over the groups by their sizes.
    Any other keyword is a key of the scenario, a parameter of its `model`, or `runs`, `seed` or `method`.

    >>> from epipeak import Intervention, build_scenario
    >>> closure = Intervention(start=30, end=60, reduction=1, layers=["school"])
    >>> winter = build_scenario("UK", "influenza", r0=1.6, infectious_days=3, days=200, measures=[closure])
    >>> len(winter.population.groups), list(winter.contacts)
    (16, ['home', 'school', 'work', 'community'])
    """
    require_known("model", [model], PRESETS, "model")
    paths = _paths_of_keywords(PRESETS[model])
    require_known("keyword", values, paths, "")
    if country is None and people is None:
        raise InputError("give a country, or the number of people", "people")
    size = _whole_people(people)

    data = _one_group(model, "0+" if country else "Everyone", size or 1)
    if country is not None:
        if size is None and (doubt := why_not_whole(country)):
            warnings.warn(f"{doubt} Give `people` to scale it.", stacklevel=2)
        data = apply_country(data, country, ages, total=size).scenario
    if disease is not None:
        data = apply_disease(data, _disease_key(disease)).scenario
    scenario = Scenario.from_dict(data)

    scenario = scenario.changed({"places": values["places"]}) if values.get("places") else scenario
    if not isinstance(cases, Integral) or not 0 <= cases <= scenario.total_people:
        raise InputError(f"must be a whole number from 0 to the population, not {cases!r}", "cases")
    changes: Data = {
        "name": load_country(country).name if country else "Scenario",
        "initial": {"I": apportion(cases, scenario.group_sizes)},
    }
    if "beta" in values:
        changes["r0"] = None  # a held R0 would undo it
    changes |= {paths[key]: value for key, value in values.items()}
    return scenario.changed(changes).plus(*measures)
