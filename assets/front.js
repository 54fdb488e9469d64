// Brings one scenario forward in a comparison: the one pointed at, or the one picked with a click or a digit.
// Plotly makes a class of each trace's id, so one style rule does it, and no chart is drawn again.
(() => {
  const NEAR_LINE = 0.08; // of the value axis
  const rules = document.head.appendChild(document.createElement("style"));
  const chartOnShow = () => document.querySelector(":is(.comparison, .talk) .js-plotly-plot");
  let pointed = null;
  let picked = null;

  function slotsOnShow() {
    const lines = (chartOnShow()?.data || []).filter((trace) => /^line-\d-0$/.test(trace.uid));
    return lines.map((trace) => trace.uid.split("-")[1]);
  }

  function paint() {
    const slot = pointed ?? picked;
    const within = ":is(.comparison, .talk)";
    const part = (name, of = "") => `${within} [class*="trace${name}-${of}"]`;
    const isOverlaid = !chartOnShow()?.layout.grid;
    rules.textContent = !slotsOnShow().includes(slot) || !isOverlaid ? "" : `
      ${part("line")} { opacity: .35 !important; }
      ${part("band")}, ${part("box")} { opacity: 0 !important; }
      ${["line", "band", "box"].map((name) => part(name, `${slot}-`))} { opacity: 1 !important; }
      ${part("band", `${slot}-`)} .js-fill { fill-opacity: .28 !important; }
      ${within} tr[data-slot="${slot}"] { background: var(--tint); }`;
  }

  function point(slot) {
    pointed = slot;
    paint();
  }

  function pick(slot) {
    picked = slot === picked ? null : slot;
    point(null);
  }

  function nearestLine({ points, yvals }) {
    const [{ yaxis }] = points;
    const height = ({ y }) => (yaxis.type === "log" ? Math.log10(y) : y);
    const distance = (each) => Math.abs(height(each) - yvals[0]) / (yaxis.range[1] - yaxis.range[0]);
    const near = points.filter((each) => each.data.uid?.startsWith("line-") && distance(each) < NEAR_LINE);
    return near.sort((a, b) => distance(a) - distance(b))[0]?.data.uid.split("-")[1] ?? null;
  }

  document.addEventListener("mouseover", ({ target }) => {
    const chart = chartOnShow();
    if (chart?.on && !chart.bringsForward) {
      chart.bringsForward = true;
      chart.on("plotly_hover", (event) => point(nearestLine(event)));
      chart.on("plotly_unhover", () => point(null));
      chart.on("plotly_afterplot", paint);
    }
    if (!chart?.contains(target)) point(target.closest("[data-slot]")?.dataset.slot ?? null);
  });

  document.addEventListener("click", ({ target }) => {
    const named = target.closest(":is(.comparison, .talk) [data-slot]");
    if (named) pick(named.dataset.slot);
    else if (target.closest("[data-command]")) pick(null);
  });

  document.addEventListener("keydown", (event) => {
    if (event.target.matches("input, textarea, select") || event.altKey || event.ctrlKey || event.metaKey) return;
    if (/^\d$/.test(event.key)) pick(slotsOnShow()[event.key - 1] ?? null);
    else if (/^(Arrow|Page)/.test(event.key) && document.querySelector(".stepper")) pick(null);
  });
})();
