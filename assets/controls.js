// The browser halves of layouts/controls.py: native elements that show the server's value and send commands.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useEffect, useRef, useState } = window.React;
  const TYPING_PAUSE_MS = 180;
  const SLIDING_PAUSE_MS = 90;
  const LARGEST_FILE = 12e6;

  /** What the user is entering stands in for the server's value until the server has answered it. */
  function useEntry({ name, command, unkept }) {
    const [entered, setEntered] = useState(null);
    const state = useRef({ turn: 0, unsent: null, timer: 0, answered: Promise.resolve() }).current;
    useEffect(() => setEntered(null), [name]);
    const flush = () => {
      clearTimeout(state.timer);
      if (state.unsent) state.answered = epipeak.send(state.unsent, { unkept });
      state.unsent = null;
    };
    useEffect(() => {
      addEventListener("epipeak:flush", flush); // as before a reload, which would not wait for the pause
      return () => removeEventListener("epipeak:flush", flush);
    }, []);
    const enter = (value, pause) => {
      setEntered(value);
      state.turn += 1;
      state.unsent = { ...command, value, name: unkept ? undefined : name }; // refused text is kept under its name
      clearTimeout(state.timer);
      if (pause !== null) state.timer = setTimeout(flush, pause);
    };
    const settle = () => {
      flush();
      const turn = state.turn;
      state.answered.then(() => turn === state.turn && setEntered(null));
    };
    return { entered, enter, settle };
  }

  /** For controls whose every change is final. */
  function useChoice({ value, command }) {
    const { entered, enter, settle } = useEntry({ command });
    const choose = (chosen) => {
      enter(chosen, null);
      settle();
    };
    return [entered === null ? value : entered, choose];
  }

  epipeak.Field = (props) => {
    const { kind, lazy } = props;
    const { entered, enter, settle } = useEntry(props);
    const change = ({ target }) => {
      // While a year is being typed, the browser reports 0002, 0020 and 0202.
      const unfinished = kind === "date" && (target.validity.badInput || target.value.startsWith("0"));
      enter(target.value, lazy || unfinished ? null : TYPING_PAUSE_MS);
    };
    return h(kind === "area" ? "textarea" : "input", {
      type: { date: "date", area: undefined, text: "text", number: "text" }[kind],
      className: `input ${kind}`,
      name: props.name,
      value: entered === null ? props.value : entered,
      placeholder: props.placeholder,
      title: props.error,
      style: props.style,
      "aria-label": props.label,
      "aria-invalid": Boolean(props.error),
      autoComplete: "off",
      spellCheck: false,
      dir: kind === "text" ? "auto" : undefined,
      onChange: change,
      onBlur: settle,
      onFocus: props.onFocus,
      onKeyDown: (event) => event.key === "Enter" && kind !== "area" && settle(),
    });
  };

  epipeak.Slider = (props) => {
    const { entered, enter, settle } = useEntry(props);
    const [min, max, step] = props.span;
    return h("input", {
      type: "range",
      min,
      max,
      step,
      value: entered === null ? props.value : entered,
      "aria-label": props.label,
      onChange: (event) => enter(event.target.value, SLIDING_PAUSE_MS),
      onPointerUp: settle,
      onKeyUp: settle,
      onBlur: settle,
    });
  };

  epipeak.Select = (props) => {
    const [value, choose] = useChoice(props);
    const place = props.prompt ? -1 : props.choices.findIndex(([key]) => key === (value ?? null));
    return h(
      "select",
      { value: place, "aria-label": props.label, onChange: (event) => choose(props.choices[event.target.value][0]) },
      place < 0 && h("option", { value: -1, disabled: true }, props.prompt || ""),
      props.choices.map(([, text], index) => h("option", { value: index, key: index }, text)),
    );
  };

  epipeak.Checkbox = (props) => {
    const [checked, choose] = useChoice(props);
    const box = h("input", { type: "checkbox", checked, onChange: (event) => choose(event.target.checked) });
    return h("label", { className: "checkbox" }, box, props.label);
  };

  epipeak.File = ({ label, command, accept }) => {
    const take = (file) => {
      if (!file) return;
      if (file.size > LARGEST_FILE) return epipeak.notify(`${file.name} is larger than 12 MB.`, "error");
      const reader = new FileReader();
      reader.onload = () => epipeak.send({ ...command, value: { name: file.name, base64: reader.result.split(",")[1] || "" } });
      reader.readAsDataURL(file);
    };
    const pick = ({ target }) => {
      take(target.files[0]);
      target.value = ""; // so that the same file can be picked again
    };
    const drop = (event) => {
      event.preventDefault();
      take(event.dataTransfer.files[0]);
    };
    const props = { className: "button file", onDrop: drop, onDragOver: (event) => event.preventDefault() };
    return h("label", props, label, h("input", { type: "file", accept, onChange: pick }));
  };

  epipeak.Dialog = ({ children, label, wide, close }) => {
    const dialog = useRef();
    useEffect(() => void (dialog.current.open || dialog.current.showModal()));
    useEffect(() => () => epipeak.returnFocus(), []);
    const leave = (event) => {
      if (event.target !== dialog.current) return;
      event.preventDefault();
      if (dialog.current.contains(document.activeElement)) document.activeElement.blur();
      epipeak.send(close);
    };
    const props = { ref: dialog, className: wide ? "wide" : "", "aria-label": label, onCancel: leave, onMouseDown: leave };
    return h("dialog", props, h("div", { className: "dialog-body" }, children));
  };

  epipeak.Link = ({ link }) => {
    const box = useRef();
    const copy = () => {
      box.current.select();
      // navigator.clipboard needs HTTPS, which internal servers often lack.
      epipeak.notify(document.execCommand("copy") ? "Link copied." : "Press Ctrl+C to copy the link.", "info");
    };
    const value = `${location.origin}${location.pathname}?s=${link}`;
    return h(
      "div",
      { className: "with-button" },
      h("input", { ref: box, type: "text", className: "input text", readOnly: true, value, "aria-label": "Link" }),
      h("button", { type: "button", className: "button primary", onClick: copy }, "Copy link"),
    );
  };
})();
