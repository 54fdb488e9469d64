// A click on a sweep's cell or point opens it as a scenario. Its number is the point's custom data.
document.addEventListener("pointerover", ({ target }) => {
  const plot = target.closest && target.closest("#sweep-chart .js-plotly-plot");
  if (!plot || !plot.on || plot.opensPoints === plot.on) return;
  plot.opensPoints = plot.on; // Plotly makes a new one whenever it drops its listeners
  plot.on("plotly_click", ({ points }) => {
    const point = points.find(({ customdata }) => Number.isInteger(customdata));
    if (point) window.epipeak.send({ do: "explore_open", args: { kind: "sweep" }, value: point.customdata });
  });
});
