from pathlib import Path

import pytest

import simulator
from simulator.engine.version import COVERED, logic_of

ROOT = Path(simulator.__file__).parent


@pytest.mark.parametrize(
    ("file", "old", "new", "matters"),
    [
        ("studies/fit/reporting.py", "BACKGROUND = 0.1", "BACKGROUND = 0.2", True),
        ("results/peaks.py", "highest - curves >=", "highest - curves >", True),
        ("model/presets.py", '"1 / infectious_days")', '"2 / infectious_days")', True),
        ("model/presets.py", "S E I R D", "S I E R D", True),
        ("records.py", "but has {len(values)}", "and there are {len(values):,} in what you gave", False),
        ("scenario/checks.py", "newborns must enter a compartment of the living", "pick the living", False),
        ("studies/fit/reporting.py", "# so that one stray", "# lest one stray", False),
        ("studies/fit/reporting.py", "The observation model:", "Reports:", False),
    ],
)
def test_the_version_follows_the_logic_of_the_science_and_not_its_wording(file, old, new, matters):
    source = (ROOT / file).read_text(encoding="utf-8")
    assert old in source and any(ROOT / file in ROOT.glob(pattern) for pattern in COVERED)
    assert (logic_of(source.replace(old, new).encode()) != logic_of(source.encode())) == matters
