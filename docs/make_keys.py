"""Writes the tables of keys in the manual from the declarations.

A table stands between `<!-- table: NAME -->` and `<!-- end -->`, where NAME is a key of `tables()`.
`make docs` runs this, and a test holds the pages to it.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import NoneType

from pydantic.fields import FieldInfo

from simulator.declaration import Input, in_a_sentence
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESETS
from simulator.results.totals import TOTALS
from simulator.scenario.records.calendar import KINDS, Measure
from simulator.scenario.records.declared import Declared, declarations, parts_of
from simulator.scenario.records.fields import ScenarioFields
from simulator.studies.forecasting.diseases import FORECAST_DISEASES

Row = tuple[str, ...]

PAGES = [
    Path(__file__).with_name(name)
    for name in ("scenario.md", "measures.md", "outbreaks.md", "places.md", "models.md", "forecasting.md")
]
MARKED_TABLE = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The scenario's keys that other pages describe, by table. The table "scenario" gets all that are left.
TOPICS = {
    "seasons": ("seasonality", "drift", "demography"),
    "outbreaks": ("stages", "dispersion", "found_share"),
    "places": ("places", "travel", "over_capacity_by_place"),
    "capacity": ("capacity", "over_capacity_multiply", "over_capacity_hits"),
    "prices": ("outbreak_size", "years_lost", "costs"),
}
# Lists of small records whose help names their keys, so that one row is enough.
IN_ONE_ROW = {"periods", "capacity"}
# Keys whose help makes sense only after their label.
NEEDS_LABEL = {
    "booster",
    "days_after_peak",
    "deaths_per_1000",
    "effectiveness",
    "group_years",
    "hospital_probability",
    "icu_death_probability",
    "icu_probability",
    "outbreak_size",
    "over_capacity_hits",
    "peak",
    "posterior",
    "protection",
    "routine",
    "rule",
    "runs",
    "second_dose",
    "skip_immune",
    "stopping",
}


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _phrase(key: str, item: Input) -> str:
    """Its help without the full stop, and without what an empty value means."""
    help = item.help.partition("Empty means ")[0].strip().removesuffix(".")
    label = item.label.format(key=f"each {item.keys}")
    if item.unit.startswith("per "):  # other units, such as days, stand in the key's name
        label += f" {item.unit}"
    if not help:
        return label
    if key not in NEEDS_LABEL:
        return help
    separator = ";" if ":" in label else ":"
    return f"{label}{separator} {in_a_sentence(help)}"


def _default(item: Input, field: FieldInfo) -> str:
    """What holds if the key is left out, or "" if that is simply nothing."""
    if field.is_required():
        return "required"
    if item.kind == "switch":
        return "`true`" if field.default else "`false`"
    if isinstance(field.default, str):
        return f"`{field.default}`"
    if isinstance(field.default, int | float):
        return f"{field.default:g}"
    return _when_empty(item)


def _when_empty(item: Input) -> str:
    return item.help.partition("Empty means ")[2].removesuffix(".")


def _with_default(phrase: str, default: str) -> str:
    return f"{phrase} ({default})" if default else phrase


def _key_row(path: str, item: Input, field: FieldInfo) -> Row:
    key = path.rpartition(".")[2]
    name = f"`{path}`"
    if item.may_be_uncertain:
        name += " ±"
    if item.may_differ_by_group:
        name += " by group"
    return name, _with_default(_phrase(key, item), _default(item, field))


def _key_rows(record: type[Declared], keys: Iterable[str], prefix: str = "") -> Iterator[Row]:
    """A row for each of the keys. One that holds a record gives way to that record's keys."""
    fields = {field.alias or name: field for name, field in record.model_fields.items()}
    for key in keys:
        part = parts_of(record).get(key)
        if part and key not in IN_ONE_ROW:
            yield from _key_rows(part, declarations(part), f"{prefix}{key}.")
        elif fields[key].annotation is not NoneType:  # which is how a measure refuses a common key
            yield _key_row(prefix + key, declarations(record)[key], fields[key])


def _measure_rows(kind: type[Measure]) -> Iterator[Row]:
    """Without the keys that it has in common with every measure."""
    common = declarations(Measure)
    return _key_rows(kind, [key for key, item in declarations(kind).items() if item != common.get(key)])


def _preset_rows() -> Iterator[Row]:
    for name, model in PRESETS.items():
        yield f"`{name}`", " ".join(model.compartments)


def _parameter_rows() -> Iterator[Row]:
    """Ordered by the first preset that has each."""
    names = dict.fromkeys(name for model in PRESETS.values() for name in model.parameter_names)
    for name in names:
        item = MEANINGS[name]
        presets = [preset for preset, model in PRESETS.items() if name in model.parameter_names]
        default = ""
        if item.is_optional:
            default = _when_empty(item) or f"{item.typical:g}"
        where = "All" if len(presets) == len(PRESETS) else _code(presets)
        yield f"`{name}`", _with_default(_phrase(name, item), default), where


def _disease_rows() -> Iterator[Row]:
    for name, disease in DISEASES.items():
        means = (disease.latent_days, disease.infectious_days)
        stays = [f"{days:g} ({stages})" for days, stages in zip(means, disease.stages, strict=True)]
        yield disease.title, f"`{name}`", f"{disease.r0:g}", *stays, str(disease.dispersion or "")


def _report_rows() -> Iterator[Row]:
    for name, disease in FORECAST_DISEASES.items():
        shares = ", ".join(f"{100 * each.share:g}" for each in disease.reports.values())
        delays = ", ".join(f"{each.delay_days:g}" for each in disease.reports.values())
        yield f"`{name}`", f"{disease.generation_days:.3g}", shares, delays


def _table(headings: Row, rows: Iterable[Row]) -> str:
    heading, *body = (f"| {' | '.join(cells)} |\n" for cells in (headings, *rows))
    rule = "|" + "---|" * len(headings) + "\n"
    return "".join([heading, rule, *body])


def tables() -> dict[str, str]:
    """Each table as Markdown, by the name in its marker."""
    elsewhere = set(KINDS).union(*TOPICS.values())
    general = [key for key in declarations(ScenarioFields) if key not in elsewhere]
    outcomes = [(f"`{name}`", total.help) for name, total in TOTALS.items()]
    by_name = {
        "scenario": _table(("Key", "Meaning"), _key_rows(ScenarioFields, general)),
        "presets": _table(("Preset", "Compartments"), _preset_rows()),
        "parameters": _table(("Parameter", "Meaning", "Presets"), _parameter_rows()),
        "measure": _table(("Key", "Meaning"), _key_rows(Measure, declarations(Measure))),
        "diseases": _table(
            ("Disease", "Name", "R0", "Latent days (stages)", "Infectious days (stages)", "k"), _disease_rows()
        ),
        "reports": _table(
            ("Disease", "Generation, days", "% reported as cases, admissions, deaths", "Days from infection to each"),
            _report_rows(),
        ),
        "outcomes": _table(("Outcome", "Meaning"), outcomes),
    }
    for key, kind in KINDS.items():
        by_name[key] = _table((f"In `{key}`", "Meaning"), _measure_rows(kind))
    for topic, keys in TOPICS.items():
        by_name[topic] = _table(("Key", "Meaning"), _key_rows(ScenarioFields, keys))
    return by_name


def pages() -> dict[Path, str]:
    """Each page's text with its tables up to date. Raises `LookupError` if no page has a marker for some table."""
    unplaced = tables()

    def filled(marked: re.Match[str]) -> str:
        opening, name, closing = marked.groups()
        return opening + unplaced.pop(name) + closing

    texts = {page: MARKED_TABLE.sub(filled, page.read_text(encoding="utf-8")) for page in PAGES}
    if unplaced:
        raise LookupError(f"no page has a marker for the tables {sorted(unplaced)}")
    return texts


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
