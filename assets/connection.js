// Dash drops a failed request without a word. This finds out why it failed, and whether asking again may help.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const PASSING = [408, 429, 502, 503, 504]; // a restart behind a proxy, or a crowd
  const MOST_RETRIES = 6; // a minute's worth
  const LONGEST_PAUSE_SECONDS = { unanswered: 8, asked: 300 };
  const plainFetch = window.fetch;

  const isJson = (reply) => (reply.headers.get("Content-Type") || "").includes("json");
  // A proxy that signs people in answers with its own page, or sends them to one.
  const wantsSignIn = (reply) => reply.status === 401 || reply.type === "opaqueredirect" || reply.ok;

  /** Read to its end, since the connection may also break half way. */
  async function whole(address, options) {
    const reply = await plainFetch(address, { ...options, redirect: "manual" });
    if (reply.type === "opaqueredirect") return reply;
    const text = await reply.text();
    if (reply.ok && isJson(reply)) JSON.parse(text); // Firefox may take half an answer for a whole one
    return new Response(text, reply);
  }

  /** `text` is for the user. `seconds` is the pause before the next try, if there should be one. */
  async function troubleOf(reply, retries) {
    const pause = 2 ** retries;
    if (!reply) return { text: "No connection to the server.", seconds: Math.min(pause, LONGEST_PAUSE_SECONDS.unanswered) };
    if (wantsSignIn(reply)) return { text: "The server wants you to sign in again.", signIn: true };
    const { status } = reply;
    const { error } = (isJson(reply) && (await reply.json().catch(() => null))) || {};
    const what = status === 413 ? "That is too large for this server" : status >= 500 ? "The server could not answer" : "The server refused";
    const text = `${what} (status ${status}). ${typeof error === "string" ? error.slice(0, 300) : ""}`.trim();
    const asked = Math.min(Number(reply.headers.get("Retry-After")) || pause, LONGEST_PAUSE_SECONDS.asked);
    return { text, tooLarge: status === 413, seconds: PASSING.includes(status) && retries < MOST_RETRIES ? asked : null };
  }

  /** Calls `failed(number, trouble)` for each request of the page that gets no proper answer. */
  epipeak.watchRequests = (failed) => {
    let retries = 0;
    window.fetch = async (address, options) => {
      if (!String(address).includes("_dash-update-component")) return plainFetch(address, options);
      const reply = await whole(address, options).catch(() => null);
      if (reply?.ok && isJson(reply)) {
        retries = 0;
        return reply;
      }
      const trouble = await troubleOf(reply, retries);
      retries = trouble.seconds ? retries + 1 : 0;
      failed(Number(options.body.match(/"number":(\d+)/)[1]), trouble);
      return new Response(null, { status: 204 }); // to Dash: nothing changes
    };
  };
})();
