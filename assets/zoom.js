// A double click and "Reset axes" go back to a chart's own ranges. Plotly remembers only those of the first figure that
// it drew there, which may be of another scenario, or hold days where there are now dates.
document.addEventListener(
  "pointerdown",
  ({ target }) => {
    const plot = target.closest?.(".js-plotly-plot");
    const ranges = plot?.layout?.meta?.ranges;
    for (const [name, range] of Object.entries(ranges ?? {})) {
      const axis = plot._fullLayout[name];
      if (axis) [axis._rangeInitial0, axis._rangeInitial1] = range ?? [];
    }
  },
  true,
);
