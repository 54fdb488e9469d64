"""A Python script that reproduces a comparison."""

import pprint
from collections.abc import Sequence

from simulator import Ensemble
from simulator.engine.version import ENGINE_VERSION

_TEMPLATE = '''"""Reproduces a comparison made with Epipeak {version}.

Run it where that version is installed. The first scenario is the baseline.
"""

from simulator import Scenario, compare, simulate

SCENARIOS = {scenarios}
WARNINGS = {warnings}

if __name__ == "__main__":
    baseline, *others = [simulate(Scenario.from_dict(data)) for data in SCENARIOS]
    print(compare(baseline, others).to_string(index=False), *WARNINGS, sep="\\n")
'''


def script(ensembles: Sequence[Ensemble], warnings: Sequence[str] = ()) -> str:
    """Users' text enters only as string literals. Each scenario names the method that ran."""
    scenarios = [each.scenario.changed({"ensemble.method": each.method}).to_dict() for each in ensembles]
    return _TEMPLATE.format(
        version=ENGINE_VERSION,
        warnings=pprint.pformat(list(warnings), width=110),
        scenarios=pprint.pformat(scenarios, width=110, compact=True, sort_dicts=False),
    )
