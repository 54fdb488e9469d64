"""The wiring between the browser and the rest: one module of commands for each part of the screen."""

# Importing a module registers its commands.
from callbacks import (
    contacts,
    explore,
    exports,
    fields,
    fit,
    fit_counts,
    forecast,
    measure_parts,
    measures,
    model,
    population,
    proposals,
    results,
    scenarios,
    sharing,
    stepping,
    tables,
    upgrading,
)

__all__ = [
    "contacts",
    "explore",
    "exports",
    "fields",
    "fit",
    "fit_counts",
    "forecast",
    "measure_parts",
    "measures",
    "model",
    "population",
    "proposals",
    "results",
    "scenarios",
    "sharing",
    "stepping",
    "tables",
    "upgrading",
]
