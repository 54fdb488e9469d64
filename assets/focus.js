// After a button's command, the keyboard goes on from a sensible place, not from the top of the page.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const MEASURES = /^(interventions|vaccinations|imports)\./;
  const measureFields = () => [...document.querySelectorAll("#sidebar input[name]")].filter(({ name }) => MEASURES.test(name));

  // The control that opened a dialog. Safari gives a clicked button no focus, so clicks count too.
  let opener = null;
  function noteOpener({ target }) {
    const control = !document.querySelector("dialog[open]") && target.closest?.("button, input, select, summary, textarea");
    if (control) opener = control.closest("details.menu")?.querySelector("summary") || control;
  }
  ["focusin", "click"].forEach((kind) => document.addEventListener(kind, noteOpener, true));

  epipeak.returnFocus = () => {
    if (document.querySelector("dialog[open]")) return; // one dialog has led to another
    const twin = [...document.querySelectorAll("[data-command]")].find((each) => each.dataset.command === opener?.dataset.command);
    [opener, twin, document.getElementById("tabs")].find((each) => each?.checkVisibility())?.focus({ preventScroll: true });
  };

  epipeak.keepFocus = async (button, answered) => {
    const adding = JSON.parse(button.dataset.command).do === "add_measure";
    const known = new Set(measureFields().map(({ name }) => name));
    const menu = button.closest("details.menu")?.querySelector("summary");
    await answered;
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    const added = adding && measureFields().find(({ name }) => !known.has(name));
    if (added) added.scrollIntoView({ block: "center" });
    const lost = document.activeElement === document.body || !document.activeElement.checkVisibility();
    if (!lost || document.querySelector("dialog[open]")) return;
    const next = added || (menu?.isConnected && menu) || document.getElementById("tabs");
    next.focus({ preventScroll: true });
  };
})();
