"""Every module of release 1.1 can still be imported, with the names that its manual gave."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from simulator import moved

MODULES = Path(__file__).with_name("release_1_1").joinpath("modules.txt").read_text().split()
DOCUMENTED = {
    "layouts.dialogs": "DIALOGS",
    "layouts.form": "Form",
    "layouts.report": "SECTIONS",
    "layouts.screen": "Screen View",
    "simulator.engine.kernels": "KERNELS Kernel",
    "simulator.engine.processes": "PROCESSES Process",
    "simulator.engine.processes.process": "Conditions Process",
    "simulator.engine.randomness": "Purpose",
    "simulator.files.matrix_file": "read_matrix",
    "simulator.files.observations": "read_observations",
    "simulator.files.population_file": "read_population",
    "simulator.scenario.editing": "add_compartment add_transition",
    "simulator.scenario.measures": "Costs Drift Importation Intervention Seasonality Vaccination Variant",
    "simulator.scenario.rebanding": "apply_country",
    "simulator.scenario.schema": "Population Scenario",
    "simulator.scenario.stages": "split_stage",
    "simulator.scenario.strata": "STRATA",
}


def test_every_module_is_found():
    assert [import_module(name).__name__ for name in MODULES] == MODULES


@pytest.mark.parametrize("module", DOCUMENTED)
def test_a_documented_name_is_found(module):
    assert [name for name in DOCUMENTED[module].split() if not hasattr(import_module(module), name)] == []


def test_a_renamed_thing_has_its_old_name_too():
    for module, names in moved.NEW_NAMES.items():
        for old, new in names.items():
            assert getattr(import_module(module), old) is getattr(import_module(module), new)


@pytest.mark.parametrize(
    "program",
    [
        "import layouts.report; layouts.report.SECTIONS",
        "from server.board import Board",
        "from simulator.scenario import editing; editing.add_compartment",
        "from simulator.scenario.measures import *; Intervention",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
