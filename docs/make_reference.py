"""Writes python.md from the docstrings. `make docs` runs it, and a test holds the page to it."""

import inspect
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import epipeak
from simulator.records import Record

PAGE = Path(__file__).with_name("python.md")
HEAD = """# Python

<!-- Made from the docstrings by `make docs`. Edit those, and not this page. -->

```python
from epipeak import Vaccination, build_scenario, compare, simulate

winter = build_scenario("Hungary", "influenza", model="hospital", r0=1.5, cases=100, days=200, runs=50)
campaign = Vaccination(doses_per_day=30_000, coverage=0.7, groups=["65-69", "70-74", "75+"], efficacy=0.5)
without, with_it = simulate(winter), simulate(winter.plus(campaign, name="Vaccinate the elderly"))
print(with_it)
figure = compare(without, [with_it]).plot()  # in a notebook, leave out "figure =" to see it
```

`import epipeak` loads neither Dash, Plotly nor Numba. Plotly is loaded only by `plot()`.

Epipeak needs the module names `epipeak` and `simulator`, and `layouts` for plots. Give your own files beside a script
or notebook other names. If it meets your `simulator.py` or `layouts.py`, it stops and says which to rename.

## What is public

- The names in `epipeak.__all__`, which are all on this page, with the methods that this manual documents
- `epipeak.wsgi` and `epipeak.gunicorn_settings`, for [servers](hosting.md#several-processes)
- The flags of [the command](command-line.md), and the `EPIPEAK_*` variables
- The [HTTP routes](http-api.md)
- The file formats: [scenarios and sets](scenario.md), saved work, and the tables that Epipeak writes

From release 1.2 on, everything else may move, such as the modules inside `simulator`, `server`, `layouts` and
`callbacks`. `import simulator` and the import paths of releases 1.0 and 1.1 still work.
"""
PARTS = {
    "Making a scenario": (
        "build_scenario",
        "paper",
        "Scenario",
        "Scenario.load",
        "Scenario.save",
        "Scenario.from_dict",
        "Scenario.to_dict",
        "Scenario.changed",
        "Scenario.plus",
        "Scenario.day_of",
        "ScenarioSet",
    ),
    "Changing its people or its model": ("apply_country", "editing", "stages"),
    "Places": ("apply_places", "read_places", "towns", "read_commuters", "guess_commuters", "Place", "Travel"),
    "Results by place": ("Ensemble.places", "Ensemble.place_summary", "with_outlines"),
    "Measures": (
        "Intervention",
        "Isolation",
        "Quarantine",
        "Response",
        "AfterExposure",
        "Trigger",
        "Vaccination",
        "Importation",
        "Variant",
        "Seasonality",
        "Drift",
        "Costs",
    ),
    "Simulating and comparing": (
        "simulate",
        "Ensemble",
        "Ensemble.plot",
        "Ensemble.runs",
        "Ensemble.waves",
        "Ensemble.bands",
        "Ensemble.trajectories",
        "Ensemble.series",
        "Ensemble.rt",
        "Ensemble.variant_shares",
        "Ensemble.split",
        "Ensemble.summary",
        "compare",
    ),
    "Studies": ("solve", "sweep", "tornado", "fit", "forecast", "forecast_places", "forecast_for_hub"),
    "Reading files": ("read_observations", "read_population", "read_matrix"),
    "Errors": ("InputError", "LimitError", "AmbiguousInput"),
}


def _signature(thing: Any) -> str:
    """The arguments as a caller gives them, without their types."""
    arguments = []
    for argument in inspect.signature(thing).parameters.values():
        if argument.name == "self":
            continue
        field = thing.model_fields[argument.name] if inspect.isclass(thing) else None
        default = field.default_factory() if field and field.default_factory else argument.default
        arguments.append(argument.replace(annotation=argument.empty, default=default))
    return str(inspect.Signature(arguments))


def _calls(name: str, thing: Any) -> str:
    """How to call a thing, or each function of a module. Empty for a class that users do not make by a call."""
    if inspect.ismodule(thing):
        return "\n".join(f"- `{name}.{member}{_signature(getattr(thing, member))}`" for member in thing.__all__)
    if thing is epipeak.Scenario:  # scenario.md lists its many keys
        return ""
    if inspect.isclass(thing) and not issubclass(thing, Record):
        return ""
    return f"`{name}{_signature(thing)}`"


def _paragraphs(name: str) -> Iterator[str]:
    thing = attrgetter(name)(epipeak)
    text, _, example = inspect.cleandoc(thing.__doc__).partition(">>> ")
    yield f"### {name}"
    if calls := _calls(name, thing):
        yield calls
    yield text.strip()
    if example:
        yield f"```pycon\n>>> {example}\n```"


def page() -> str:
    listed = {name for names in PARTS.values() for name in names}
    if missing := set(epipeak.__all__) - listed - {"__version__"}:
        raise LookupError(f"the reference leaves out {sorted(missing)}")
    paragraphs = [HEAD.rstrip()]
    for title, names in PARTS.items():
        paragraphs.append(f"## {title}")
        for name in names:
            paragraphs += _paragraphs(name)
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
