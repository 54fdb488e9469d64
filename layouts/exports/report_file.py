"""The report as made without a browser. It carries Plotly, and draws its charts when it is opened."""

import json
from collections.abc import Sequence

from plotly.offline import get_plotlyjs

from layouts.exports.report import report
from layouts.screen import JobState, Screen, View
from simulator import Ensemble
from simulator.scenario.collection import ScenarioSet
from simulator.studies.corrections import with_corrections

_DRAW = """(async () => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  for (const [index, figure] of figures.entries()) {
    const size = { format: "svg", width: figure.layout.width, height: figure.layout.height };
    document.images[index].src = await Plotly.toImage(figure, size);
  }
})();"""


def report_file(document: ScenarioSet, ensembles: Sequence[Ensemble]) -> str:
    """`ensembles` are those of `document.compared`."""
    results = {
        entry.slot: JobState("done", each.plan, each) for entry, each in zip(document.compared, ensembles, strict=True)
    }
    view = View(active=document.baseline, tab="compare" if len(ensembles) > 1 else "epidemic")
    markup, figures = report(Screen(with_corrections(document)[0], view, results=results))
    data = json.dumps(figures).replace("<", "\\u003c")
    scripts = f'<script type="application/json" id="figures">{data}</script>'
    scripts += f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script>"
    page, end, rest = markup.rpartition("</body>")
    return page + scripts + end + rest
