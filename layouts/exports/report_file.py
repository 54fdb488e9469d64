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
    """The report's HTML. `ensembles` are those of `document.compared`, in that order."""
    results = {
        entry.slot: JobState("done", ensemble.plan, ensemble)
        for entry, ensemble in zip(document.compared, ensembles, strict=True)
    }
    view = View(active=document.baseline, tab="compare" if len(ensembles) > 1 else "epidemic")
    corrected, _ = with_corrections(document)
    markup, figures = report(Screen(corrected, view, results=results))
    data = json.dumps(figures).replace("<", "\\u003c")  # so that no text can close the script
    scripts = f'<script type="application/json" id="figures">{data}</script>'
    scripts += f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script>"
    before, body_end, after = markup.rpartition("</body>")
    return before + scripts + body_end + after
