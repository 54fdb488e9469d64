// The browser's half of callbacks/exchange.py: it keeps the workspace, queues edits and polls.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const KEPT = `epipeak:${location.pathname}`;
  const UNDO_STEPS = 100;
  const SAME_STEP_MS = 1500; // typing on in one field is one step to undo
  const RETRY_MS = 2000;

  const watcher = Array.from(crypto.getRandomValues(new Uint32Array(3)), (word) => word.toString(36)).join("-");
  const kept = attempt(() => JSON.parse(sessionStorage.getItem(KEPT))) || {};
  const asked = new URLSearchParams(location.search).get("s");
  let link = asked !== null && asked !== kept.link ? asked : null; // still to be opened
  let workspace = kept.workspace || null;
  let shown = {};
  let queue = []; // edits that the server has not answered yet
  let flight = null; // the request under way
  let number = 0;
  let last = {};
  let visits = 0; // to any control: coming back to a field begins a new step to undo
  const past = [];
  const future = [];

  function attempt(action) {
    try {
      return action();
    } catch {
      return null; // storage may be full or switched off
    }
  }

  function ask(poll) {
    // An edit may replace a poll, but must wait for earlier edits: they could be saves.
    if (flight && flight.edits > 0) return;
    flight = { number: ++number, edits: Math.min(queue.length, 100) };
    const edits = queue.slice(0, flight.edits).map((item) => item.edit);
    const dark = document.documentElement.dataset.theme === "dark";
    const data = { number, watcher, workspace, link, edits, shown, poll: poll && !edits.length, dark };
    document.body.dataset.state = "busy";
    window.dash_clientside.set_props("request", { data });
  }

  /** Resolves once the server has answered the edit. */
  epipeak.send = (edit, undoable = true) =>
    new Promise((done) => {
      queue.push({ edit, done, undoable, step: edit.name && `${visits} ${edit.name}` });
      ask(false);
    });

  function travel(from, to) {
    if (!from.length || queue.length) return;
    to.push(workspace.document);
    last = {};
    epipeak.send({ do: "restore", value: from.pop() }, false);
  }

  function remember(before, answered) {
    const edited = answered.filter((item) => item.undoable);
    if (!edited.length) return;
    const { step } = edited[edited.length - 1];
    if (!step || step !== last.step || Date.now() - last.time > SAME_STEP_MS) past.push(before);
    last = { step, time: Date.now() };
    past.splice(0, past.length - UNDO_STEPS);
    future.length = 0;
  }

  /** The address names a save only for as long as the screen shows exactly that save. */
  function setAddress(id) {
    kept.link = id;
    history.replaceState(null, "", location.pathname + (id ? `?s=${id}` : ""));
  }

  function accept(response, answered) {
    const before = link === null && workspace && workspace.document;
    const changed = before && JSON.stringify(before) !== JSON.stringify(response.workspace.document);
    if (changed) remember(before, answered);
    if (response.link || changed) setAddress(response.link || null);
    ({ workspace, shown } = response);
    link = null;
    attempt(() => sessionStorage.setItem(KEPT, JSON.stringify({ workspace, link: kept.link })));
    document.body.classList.toggle("stale", response.stale);
    document.body.classList.toggle("present", workspace.view.present);
    document.body.classList.toggle("can-undo", past.length > 0);
    document.body.classList.toggle("can-redo", future.length > 0);
    response.notices.forEach((notice) => epipeak.notify(notice.text, notice.kind));
    response.downloads.forEach(epipeak.download);
  }

  function receive(response) {
    if (!response) return void (flight || setTimeout(ask, 0, false)); // the page has just been drawn
    if (!flight || response.number !== flight.number) return;
    const answered = queue.splice(0, flight.edits);
    flight = null;
    document.body.classList.remove("offline");
    document.body.classList.toggle("problem", Boolean(response.problem));
    if (response.workspace) accept(response, answered);
    if (response.failure) {
      epipeak.notify(response.failure, "error");
      document.body.classList.toggle("stale", !answered.length);
    }
    answered.forEach((item) => item.done());
    if (queue.length || response.busy) setTimeout(() => flight || ask(true));
    else document.body.dataset.state = "idle";
  }

  // Dash drops a failed request without a word, so watch for it: the edits stay queued and are sent again.
  const plainFetch = window.fetch;
  window.fetch = (address, options) => {
    const answer = plainFetch(address, options);
    if (!String(address).includes("_dash-update-component")) return answer;
    const sent = flight;
    const lost = (status) => {
      if (flight !== sent) return;
      if (status === 401) return location.reload();
      if (status === 413) return receive({ number: sent.number, failure: "That is too large for this server." });
      flight = null;
      shown = { tab: shown.tab };
      document.body.classList.add("offline");
      setTimeout(() => flight || ask(false), RETRY_MS);
    };
    answer.then((reply) => reply.ok || lost(reply.status), lost);
    return answer;
  };

  function setTheme(theme) {
    document.documentElement.dataset.theme = theme;
  }
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
  setTheme(attempt(() => localStorage.getItem("epipeak:theme")) || (prefersDark ? "dark" : "light"));

  const inBrowser = {
    "browser.undo": () => travel(past, future),
    "browser.redo": () => travel(future, past),
    "browser.leave": () => {
      if (link === null) sessionStorage.removeItem(KEPT);
      location.assign(location.pathname);
    },
    "browser.theme": () => {
      setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
      attempt(() => localStorage.setItem("epipeak:theme", document.documentElement.dataset.theme));
      epipeak.send({ do: "views", args: { changes: {} } });
    },
  };

  function closeMenus(keep) {
    document.querySelectorAll("details.menu[open]").forEach((menu) => menu === keep || (menu.open = false));
  }

  document.addEventListener("focusin", () => (visits += 1));

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-command]");
    closeMenus(button ? null : event.target.closest("details.menu"));
    if (!button) return;
    const command = JSON.parse(button.dataset.command);
    if (inBrowser[command.do]) inBrowser[command.do]();
    else epipeak.keepFocus(button, epipeak.send(command));
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !document.querySelector("dialog[open]")) {
      if (document.querySelector("details.menu[open]")) closeMenus(null);
      else if (workspace && workspace.view.present) epipeak.send({ do: "view", args: { key: "present" }, value: false });
    }
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if ((key !== "z" && key !== "y") || event.target.matches("input[type=text], textarea")) return;
    event.preventDefault();
    inBrowser[key === "y" || event.shiftKey ? "browser.redo" : "browser.undo"]();
  });

  window.dash_clientside = Object.assign(window.dash_clientside || {}, { epipeak: { receive } });
})();
