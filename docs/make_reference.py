"""Writes python.md from the docstrings. `make docs` runs it, and a test holds the page to it."""

import inspect
import re
from collections.abc import Iterator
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

The package `simulator` offers the same names. Importing either loads no Dash, and Plotly is loaded only by `plot()`.
"""
MEASURES = ("Intervention", "Isolation", "Quarantine", "Trigger", "Vaccination", "Importation", "Variant")
PARTS = {
    "Making a scenario": (
        "build_scenario",
        "Scenario",
        *(f"Scenario.{name}" for name in ("load", "save", "changed", "plus", "day_of")),
        "ScenarioSet",
    ),
    "Measures": (*MEASURES, "Seasonality", "Drift", "Costs"),
    "Simulating and comparing": (
        "simulate",
        "Ensemble",
        *(
            f"Ensemble.{name}"
            for name in [
                "plot",
                "runs",
                "waves",
                "bands",
                "trajectories",
                "series",
                "rt",
                "variant_shares",
                "split",
                "summary",
            ]
        ),
        "compare",
    ),
    "Studies": ("solve", "sweep", "tornado", "fit", "forecast"),
    "Errors": ("InputError", "LimitError", "AmbiguousInput"),
}


def _call(thing: Any) -> str:
    if inspect.isclass(thing):
        return (
            f"({', '.join(thing.model_fields)})" if issubclass(thing, Record) and len(thing.model_fields) < 21 else ""
        )
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    return str(inspect.Signature([each for each in bare if each.name != "self"]))


def _entry(name: str) -> Iterator[str]:
    thing: Any = epipeak
    for part in name.split("."):
        thing = getattr(thing, part)
    text, _, example = inspect.cleandoc(thing.__doc__).partition(">>> ")
    yield f"### {name}"
    if call := _call(thing):
        yield f"`{name}{call}`"
    yield text.strip()
    if example:
        yield f"```pycon\n>>> {example}\n```"


def page() -> str:
    listed = {re.split(r"\.", name)[0] for names in PARTS.values() for name in names}
    if missing := set(epipeak.__all__) - listed - {"__version__"}:
        raise LookupError(f"the reference leaves out {sorted(missing)}")
    parts = (text for title, names in PARTS.items() for text in (f"## {title}", *(t for n in names for t in _entry(n))))
    return "\n\n".join([HEAD.rstrip(), *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
