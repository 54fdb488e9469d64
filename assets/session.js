// The browser's half of callbacks/exchange.py: it holds the workspace, queues edits and polls.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { storage } = epipeak;
  const EDITS_AT_ONCE = 100;
  const UPLOAD = 1e5; // characters, past which an edit is to blame for a request that is too large
  const UNDO = { steps: 100, characters: 1e8 };
  const SAME_STEP_MS = 1500; // typing on in one field is one step to undo
  const ADDRESS_RETRY_MS = 5000;
  const NARROW = matchMedia("(max-width: 900px)"); // as in small.css

  const randomId = () => Array.from(crypto.getRandomValues(new Uint32Array(3)), (word) => word.toString(36)).join("-");
  const watcher = randomId();
  const addressed = () => new URLSearchParams(location.search).get("s");
  let link = null; // still to be opened
  let named = addressed(); // the save that the address should name
  let addressTimer = 0;
  let workspace = null;
  let lost = false; // the tab had a workspace, and the browser has thrown it away
  let kept = true; // whether the browser took the last record
  let admitted = false; // whether the server has answered this page
  let shown = {};
  const queue = []; // edits that the server has not answered yet
  let flight = { closed: true }; // the request under way. At first, it is the loading of what was kept
  let number = 0;
  let last = {};
  const rooms = {}; // the sizes of a comparison's chart, where the server's guess was off
  let visits = 0; // to any control: coming back to a field begins a new step to undo
  const past = []; // documents as JSON
  const future = [];

  const sendWhatIsTyped = () => dispatchEvent(new Event("epipeak:flush"));
  const download = ["Download my scenarios", saveScenarios];

  /** Without the server, which may be what is wrong. */
  function saveScenarios() {
    const ascii = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
    epipeak.download({ name: "scenarios.json", base64: btoa(JSON.stringify(workspace.document).replace(/[^ -~]/g, ascii)) });
  }

  function keep() {
    if (!workspace || link !== null) return;
    const before = kept;
    kept = storage.keep(workspace, addressed(), queue.map(({ edit }) => edit));
    if (kept === before) return;
    const full = "This browser's storage is full or switched off, so a reload would lose your changes.";
    epipeak.alarm("storage", kept ? null : full, [download, ["Dismiss"]]);
  }

  function setEdit(item, edit) {
    item.edit = edit;
    if (item.unkept) return;
    const prepared = storage.prepare(edit);
    if (storage.isPrepared(edit)) keep();
    else prepared.then(keep);
  }

  /** Undo and redo go alone, and only once the edits before them have made their step. */
  function nextEdits() {
    while (queue.length && !queue[0].edit) {
      const step = queue[0].from.at(-1);
      if (step) setEdit(queue[0], { do: "restore", value: JSON.parse(step) });
      else queue.shift();
    }
    const travelling = queue.findIndex((item) => item.from);
    return queue.slice(0, Math.min(travelling < 0 ? Infinity : travelling || 1, EDITS_AT_ONCE)).map(({ edit }) => edit);
  }

  function ask(poll = false) {
    // An edit may replace a poll, but must wait for earlier edits: they could be saves.
    if (flight?.closed) return;
    const edits = nextEdits();
    flight = { number: ++number, edits: edits.length, closed: edits.length > 0 };
    const dark = document.documentElement.dataset.theme === "dark";
    const screen = { dark, narrow: NARROW.matches, window: [innerWidth, innerHeight], rooms };
    const data = { number, watcher, workspace, lost, link, edits, shown, poll: poll && !edits.length, ...screen };
    document.body.dataset.state = "busy";
    window.dash_clientside.set_props("request", { data });
  }

  /** Resolves once the server has answered the edit. One that is `unkept` is never written to the browser's storage. */
  epipeak.send = (edit, { unkept = false } = {}) =>
    new Promise((done) => {
      queue.push({ done, unkept, step: edit.name && `${visits} ${edit.name}` });
      setEdit(queue.at(-1), { ...edit, id: randomId() }); // by which the server knows a save that is sent again
      ask();
    });

  function travel(from, to) {
    sendWhatIsTyped();
    if (!from.length && !queue.length) return;
    queue.push({ from, to });
    ask();
  }

  function remember(before, changed, { from, to, step }) {
    if (from) {
      from.pop();
      to.push(before);
      last = {};
    } else if (changed) {
      if (!step || step !== last.step || Date.now() - last.time > SAME_STEP_MS) past.push(before);
      last = { step, time: Date.now() };
      future.length = 0;
      while (past.length > UNDO.steps || past.reduce((sum, text) => sum + text.length, 0) > UNDO.characters) past.shift();
    }
  }

  /** The address names a save only for as long as the screen shows exactly that save. */
  function setAddress() {
    clearTimeout(addressTimer);
    if (addressed() === named) return;
    storage.attempt(() => history.replaceState(history.state, "", location.pathname + (named ? `?s=${named}` : "")));
    // Safari rations these calls. Meanwhile the record has the address as it is, so a reload does not open it anew.
    if (addressed() !== named) addressTimer = setTimeout(() => (setAddress(), keep()), ADDRESS_RETRY_MS);
  }

  function accept(response, answered) {
    const before = link === null && workspace && JSON.stringify(workspace.document);
    const changed = before && before !== JSON.stringify(response.workspace.document);
    if (before && answered.length) remember(before, changed, answered.at(-1));
    if (response.link || changed) named = response.link || null;
    ({ workspace, shown } = response);
    link = null;
    lost = false;
    if (!queue.length) epipeak.noteVisit(workspace.view);
    setAddress();
  }

  function show(response, answered) {
    const { classList } = document.body;
    epipeak.alarm("server", null);
    classList.remove("offline");
    classList.toggle("problem", Boolean(response.problem));
    if (response.failure) {
      epipeak.notify(response.failure, "error");
      classList.toggle("stale", !answered.length);
    }
    if (!response.workspace) return;
    classList.toggle("stale", response.stale);
    classList.toggle("can-undo", past.length > 0);
    classList.toggle("can-redo", future.length > 0);
    response.notices.forEach((notice) => epipeak.notify(notice.text, notice.kind));
    response.downloads.forEach(epipeak.download);
  }

  /** The moment that the header says so, and so before a chart is drawn at the old width. */
  function followPresenting() {
    const header = document.getElementById("header");
    const follow = () => document.body.classList.toggle("present", Boolean(header.querySelector(".presenting")));
    new MutationObserver(follow).observe(header, { childList: true, subtree: true, attributeFilter: ["class"] });
  }

  async function begin() {
    followPresenting();
    new MutationObserver(checkRoom).observe(document.getElementById("content"), { childList: true, subtree: true });
    const record = await storage.load();
    if (addressed() !== null && addressed() !== record.link) link = addressed();
    else {
      ({ workspace, lost } = record);
      queue.unshift(...record.edits.map((edit) => ({ edit })));
      keep();
      const older = "The browser could not keep your last changes. These are earlier inputs.";
      if (record.behind) epipeak.alarm("storage", older, [["Dismiss"]]);
    }
    flight = null;
    ask();
  }

  async function settle(response) {
    flight.closed = true;
    admitted = true;
    if (response.moved) {
      sendWhatIsTyped();
      queue.slice(flight.edits).forEach((item) => item.edit && setEdit(item, { ...item.edit, outdated: true }));
    }
    // Edits leave the queue only in the step in which their result is kept, so a reload finds one or the other.
    if (response.workspace) await storage.prepare(response.workspace);
    const answered = queue.splice(0, flight.edits);
    flight = null;
    if (response.workspace) accept(response, answered);
    if (!response.problem) keep();
    answered.forEach((item) => item.done?.());
    if (queue.length || response.busy) setTimeout(() => flight || ask(true));
    else document.body.dataset.state = "idle";
    setTimeout(checkRoom);
    show(response, answered); // last, so that nothing that goes wrong in it can cost an edit
  }

  function receive(response) {
    if (!response) setTimeout(() => number || begin()); // the page has just been drawn
    else if (response.number === flight?.number) settle(response);
  }

  function drop(items) {
    items.forEach((item) => queue.splice(queue.indexOf(item), 1)[0].done?.());
    keep();
    ask();
  }

  /** The edits stay queued, and kept, until the server takes them or the user gives them up. */
  function fail(failed, { text, seconds, signIn, tooLarge }) {
    if (failed !== flight?.number) return;
    const upload = tooLarge && queue.slice(0, flight.edits).find(({ edit }) => JSON.stringify(edit).length > UPLOAD);
    flight = null;
    if (signIn && admitted) location.reload(); // otherwise reloading has not helped, and would go on for ever
    if (upload) {
      epipeak.notify(text, "error");
      return drop([upload]);
    }
    shown = { tab: shown.tab };
    document.body.classList.add("offline");
    if (seconds) setTimeout(() => number === failed && ask(), 1000 * seconds);
    else document.body.dataset.state = "stopped";
    const discard = [`Discard my last ${queue.length > 1 ? `${queue.length} changes` : "change"}`, () => flight || drop([...queue])];
    const ways = seconds ? [] : [["Reload", () => location.reload()], queue.length && discard, workspace && download];
    const outlook = [seconds && "Trying again.", workspace && kept && "Your inputs are kept."];
    epipeak.alarm("server", [text, ...outlook].filter(Boolean).join(" "), [["Try now", () => ask()], ...ways.filter(Boolean)]);
  }

  function setTheme(theme) {
    document.documentElement.dataset.theme = theme;
  }
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
  setTheme(storage.attempt(() => localStorage.getItem("epipeak:theme") || "") || (prefersDark ? "dark" : "light"));

  const redraw = () => epipeak.send({ do: "views", args: { changes: {} } });
  NARROW.addEventListener("change", redraw);

  /** The server puts names beside a comparison's lines, and must not take the chart for larger than it is. */
  function checkRoom() {
    const chart = document.querySelector(":is(.comparison, .talk) .chart");
    const assumed = chart?.querySelector(".js-plotly-plot")?.layout?.meta?.room;
    if (!assumed || flight || queue.length) return;
    const kind = chart.closest(".talk") ? "talk" : "comparison";
    const actual = [chart.clientWidth, chart.clientHeight];
    const fits = actual.every((size, axis) => size >= assumed[axis] - 4 && size <= 1.25 * assumed[axis]);
    if (fits || String(rooms[kind]) === String(actual)) return;
    rooms[kind] = actual;
    redraw();
  }

  function setDrawer(open) {
    document.body.classList.toggle("drawer", open);
    Object.assign(document.querySelector(".drawer-switch"), { ariaExpanded: open, textContent: open ? "Done" : "Inputs" });
  }

  addEventListener("popstate", () => setDrawer(false));

  const inBrowser = {
    "browser.drawer": () => setDrawer(!document.body.classList.contains("drawer")),
    "browser.undo": () => travel(past, future),
    "browser.redo": () => travel(future, past),
    "browser.leave": () => {
      if (link === null) storage.forget();
      location.assign(location.pathname);
    },
    "browser.theme": () => {
      setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
      storage.attempt(() => localStorage.setItem("epipeak:theme", document.documentElement.dataset.theme));
      redraw();
    },
  };

  function closeMenus(keep) {
    document.querySelectorAll("details.menu[open]").forEach((menu) => menu === keep || (menu.open = false));
  }

  addEventListener("pagehide", sendWhatIsTyped);
  addEventListener("beforeunload", (event) => {
    if (workspace && !(kept && queue.every(({ edit }) => storage.isPrepared(edit)))) event.preventDefault();
  });
  epipeak.watchRequests(fail);

  document.addEventListener("focusin", () => (visits += 1));

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-command]");
    closeMenus(button ? null : event.target.closest("details.menu"));
    if (!button || (event.detail > 1 && "singleClick" in button.dataset)) return;
    const command = JSON.parse(button.dataset.command);
    if (inBrowser[command.do]) inBrowser[command.do]();
    else epipeak.keepFocus(button, epipeak.send(command));
    if (command.do === "start") setDrawer(false);
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !document.querySelector("dialog[open]")) {
      if (document.querySelector("details.menu[open]")) closeMenus(null);
      else if (document.body.classList.contains("drawer")) setDrawer(false);
      else if (workspace && workspace.view.present) epipeak.send({ do: "view", args: { key: "present" }, value: false });
    }
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if ((key !== "z" && key !== "y") || event.target.matches("input[type=text], textarea")) return;
    event.preventDefault();
    inBrowser[key === "y" || event.shiftKey ? "browser.redo" : "browser.undo"]();
  });

  window.dash_clientside = Object.assign(window.dash_clientside || {}, { epipeak: { receive } });
})();
