// The list of countries, and the sidebar's fields by group: they take a pasted row or column, and the arrow keys.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useEffect, useRef } = window.React;
  const setValue = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set;

  /** Opens ready for typing, with the present country in view. */
  epipeak.Finder = ({ children }) => {
    const list = useRef();
    useEffect(() => {
      const frame = requestAnimationFrame(() => {
        list.current.querySelector("input")?.focus();
        list.current.querySelector('[aria-pressed="true"]')?.scrollIntoView({ block: "center" });
      });
      return () => cancelAnimationFrame(frame);
    }, []);
    return h("div", { ref: list, className: "country-list" }, children);
  };

  /** The field that is `steps` groups on from this one. */
  function further(field, steps) {
    const named = field.matches("#sidebar :is(.cells, .group-row, .inputs) input") && field.name.match(/^(.+\.)(\d+)$/);
    return named && document.querySelector(`#sidebar input[name="${CSS.escape(named[1] + (Number(named[2]) + steps))}"]`);
  }

  document.addEventListener("paste", (event) => {
    const values = event.clipboardData.getData("text").trim().split(/\r?\n|[\r\t;]/);
    if (values.length < 2 || !further(event.target, 0)) return;
    event.preventDefault();
    if (!further(event.target, values.length - 1)) {
      return epipeak.notify(`${values.length} values are more than there are groups from here on.`, "error");
    }
    values.forEach((value, steps) => {
      const field = further(event.target, steps);
      field.focus({ preventScroll: true });
      setValue.call(field, value.trim()); // past React's own setter, so that it sees a change
      field.dispatchEvent(new Event("input", { bubbles: true }));
    });
    document.activeElement.blur();
  });

  document.addEventListener("keydown", (event) => {
    const steps = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const next = steps && further(event.target, steps);
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.select();
  });
})();
