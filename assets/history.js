// Back and Forward move between the page's tabs.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});

  /** Call it only once every edit is answered, or a quick second Back would be taken for a new visit. */
  epipeak.noteTab = (tab) => {
    const known = history.state?.tab;
    if (known !== tab) epipeak.storage.attempt(() => history[known ? "pushState" : "replaceState"]({ tab }, ""));
  };

  addEventListener("popstate", ({ state }) => {
    if (state?.tab) epipeak.send({ do: "views", args: { changes: { tab: state.tab, dialog: "" } } });
  });
})();
