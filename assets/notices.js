// Short messages, and alarms that stay. A message takes the status line's place, so that it covers no result.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const READING_MS_A_LETTER = 70;
  const SAME_EDIT_MS = 50;

  function liftAboveDialog(notice) {
    const below = Array.from(document.querySelectorAll(".notice[popover]"), (other) => other.getBoundingClientRect().top);
    if (below.length) notice.style.bottom = `${innerHeight - Math.min(...below) + 8}px`;
    notice.popover = "manual";
    notice.showPopover?.();
  }

  epipeak.notify = (text, kind) => {
    // News of an earlier edit may no longer be true.
    const outdated = (old) => old.textContent === text || (old.matches(".info") && Date.now() - old.shownAt > SAME_EDIT_MS);
    document.querySelectorAll(".notice").forEach((old) => outdated(old) && old.remove());
    const notice = Object.assign(document.createElement("div"), { className: `notice ${kind}`, textContent: text });
    notice.setAttribute("role", kind === "error" ? "alert" : "status");
    notice.shownAt = Date.now();
    notice.onclick = () => notice.remove();
    document.getElementById("notices").append(notice);
    // The page is drawn a moment later, and only then is it known whether a dialog stays open.
    setTimeout(() => notice.isConnected && document.querySelector("dialog[open]") && liftAboveDialog(notice), SAME_EDIT_MS);
    setTimeout(() => notice.remove(), 4000 + READING_MS_A_LETTER * text.length);
  };

  /** Shows `text` until it is called with the same `name` and none. An action is [label, function]; [label] closes. */
  epipeak.alarm = (name, text, actions = []) => {
    const make = (tag, props) => Object.assign(document.createElement(tag), props);
    const old = document.querySelector(`.alarm[data-name="${name}"]`);
    const wording = JSON.stringify([text, actions.map(([label]) => label)]);
    if (old?.wording === wording) return; // or each retry would take the focus from its buttons
    old?.remove();
    if (!text) return;
    const alarm = make("div", { className: "alarm", popover: "manual", wording });
    const button = ([label, action]) =>
      make("button", { type: "button", className: "button", textContent: label, onclick: action || (() => alarm.remove()) });
    alarm.dataset.name = name;
    alarm.setAttribute("role", "alert");
    alarm.append(make("p", { textContent: text }), ...actions.map(button));
    // Nothing outside an open dialog can be clicked, and a dialog cannot close without the server.
    ((name === "server" && document.querySelector("dialog[open]")) || document.body).append(alarm);
    alarm.showPopover?.();
  };
})();
