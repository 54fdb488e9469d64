// The keys that step through a talk. A presenter's remote sends the page keys.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -99, End: 99 };

  document.addEventListener("keydown", (event) => {
    const by = STEPS[event.key];
    if (!by || !document.querySelector(".stepper") || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.target.matches("input, textarea, select") && !event.key.startsWith("Page")) return;
    const sheet = event.target.closest(".sheet");
    if (sheet && sheet.scrollHeight > sheet.clientHeight && /Arrow(Up|Down)/.test(event.key)) return;
    event.preventDefault();
    epipeak.send({ do: "step_talk", args: { by } });
  });

  // Or the arrows would stay with a field whose value is entered, or with a slider that was only dragged.
  document.addEventListener("keyup", ({ key, target }) => {
    if (key === "Enter" && document.querySelector(".stepper") && target.matches("input")) target.blur();
  });
  document.addEventListener("pointerup", ({ target }) => {
    if (document.querySelector(".stepper") && target.matches("input[type=range]")) setTimeout(() => target.blur());
  });
})();
