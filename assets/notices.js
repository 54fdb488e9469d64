// Short messages in a corner. They are pop-overs, so that they show above an open dialog too.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const READING_MS_A_LETTER = 70;
  const SAME_EDIT_MS = 50;

  epipeak.notify = (text, kind) => {
    // News of an earlier edit may no longer be true.
    const outdated = (old) => old.textContent === text || (old.matches(".info") && Date.now() - old.shownAt > SAME_EDIT_MS);
    document.querySelectorAll(".notice").forEach((old) => outdated(old) && old.remove());
    const notice = Object.assign(document.createElement("div"), { className: `notice ${kind}`, textContent: text });
    notice.setAttribute("role", kind === "error" ? "alert" : "status");
    notice.shownAt = Date.now();
    notice.popover = "manual";
    notice.onclick = () => notice.remove();
    const below = Array.from(document.querySelectorAll(".notice"), (other) => other.getBoundingClientRect().top);
    if (below.length) notice.style.bottom = `${innerHeight - Math.min(...below) + 8}px`;
    document.body.append(notice);
    if (notice.showPopover) notice.showPopover();
    setTimeout(() => notice.remove(), 4000 + READING_MS_A_LETTER * text.length);
  };
})();
