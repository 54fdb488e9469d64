// Back and Forward move between the page's tabs, and into and out of a presentation.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});

  /** Call it only once every edit is answered, or a quick second Back would be taken for a new visit. */
  epipeak.noteVisit = ({ tab, present }) => {
    const known = history.state;
    if (known?.tab === tab && Boolean(known.present) === present) return;
    // A whole presentation is one visit, and one that has been left is none.
    const isNew = known?.tab && !known.present;
    epipeak.storage.attempt(() => history[isNew ? "pushState" : "replaceState"]({ tab, present }, ""));
  };

  addEventListener("popstate", ({ state }) => {
    if (state?.tab) epipeak.send({ do: "views", args: { changes: { tab: state.tab, present: Boolean(state.present), dialog: "" } } });
  });
})();
