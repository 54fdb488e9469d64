// The browser half of layouts/places/sidebar.py: a search among hundreds of places, without a request for each letter.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useEffect, useRef, useState } = window.React;
  const MOST_MATCHES = 6;
  const plain = (text) => text.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();

  /** Those that are the text come first, then those that start with it, then those that hold it. */
  function matches(names, text) {
    const wanted = plain(text);
    const rank = (name) => (plain(name) === wanted ? 0 : plain(name).startsWith(wanted) ? 1 : 2);
    const found = wanted ? names.filter((name) => plain(name).includes(wanted)) : [];
    return found.sort((first, second) => rank(first) - rank(second)).slice(0, MOST_MATCHES);
  }

  /** Enter takes the first match, and the box stays ready for the next. */
  epipeak.PlaceSearch = ({ names, chosen, command }) => {
    const [text, setText] = useState("");
    const input = useRef();
    const found = matches(names, text);
    useEffect(() => void (text && input.current.parentNode.scrollIntoView({ block: "nearest" })), [text]);
    const toggle = (name) => {
      epipeak.send({ ...command, value: name });
      setText("");
      input.current.focus();
    };
    const box = h("input", {
      ref: input,
      type: "text",
      className: "input text",
      value: text,
      placeholder: `Search ${names.length} places`,
      "aria-label": "Search places",
      autoComplete: "off",
      spellCheck: false,
      onChange: (event) => setText(event.target.value),
      onKeyDown: (event) => event.key === "Enter" && found.length && toggle(found[0]),
    });
    const button = (name) =>
      h("button", { key: name, type: "button", className: "button quiet", "aria-pressed": chosen.includes(name), onClick: () => toggle(name) }, name);
    const none = text.trim() && h("p", { className: "hint", role: "status" }, "No place matches.");
    return h("div", { className: "place-search" }, box, found.length ? found.map(button) : none);
  };
})();
