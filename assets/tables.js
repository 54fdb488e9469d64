// The browser halves of layouts/reading: sending a large file in pieces, searching a filter, and remembering choices.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useEffect, useRef, useState } = window.React;
  const PIECE_BYTES = 6e6; // in base64 and beside the workspace, well within the limit on a request
  const KEPT = `epipeak:tables:${location.pathname}`;
  const MOST_SHAPES = 50;

  const inBase64 = (blob) =>
    new Promise((done, failed) => {
      const reader = new FileReader();
      reader.onload = () => done(reader.result.split(",")[1] || "");
      reader.onerror = failed;
      reader.readAsDataURL(blob);
    });

  let latest = null; // a newer file ends the sending
  async function send(file, command) {
    const key = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
    latest = key;
    // A large file ends with an empty piece, so that the page can say that it is being read.
    for (let offset = 0, last = false; !last && latest === key; offset = Math.min(offset + PIECE_BYTES, file.size)) {
      last = offset === file.size || file.size <= PIECE_BYTES;
      const base64 = await inBase64(file.slice(offset, offset + PIECE_BYTES));
      const value = { name: file.name, key, size: file.size, offset, base64, last };
      await epipeak.send({ ...command, value }, { unkept: true }); // it may name patients
    }
  }

  epipeak.TableFile = ({ label, command, accept, most, zone }) => {
    const own = useRef();
    const take = (file) => {
      if (!file) return;
      if (file.size > most) {
        return epipeak.notify(`${file.name} is larger than ${most / 1e6} MB. Download fewer places or a shorter period.`, "error");
      }
      send(file, command).catch(() => epipeak.notify(`${file.name} could not be opened. Choose it again.`, "error"));
    };
    useEffect(() => {
      const target = (zone && own.current.closest(zone)) || own.current;
      const over = (event) => event.dataTransfer.types.includes("Files") && event.preventDefault();
      const drop = (event) => {
        over(event);
        take(event.dataTransfer.files[0]);
      };
      target.addEventListener("dragover", over);
      target.addEventListener("drop", drop);
      return () => {
        target.removeEventListener("dragover", over);
        target.removeEventListener("drop", drop);
      };
    });
    const pick = ({ target }) => {
      take(target.files[0]);
      target.value = ""; // so that the same file can be picked again
    };
    return h("label", { ref: own, className: "button file" }, label, h("input", { type: "file", accept, onChange: pick }));
  };

  /** A box and its button. The text may name patients, so it lives only here until it is sent. */
  epipeak.PastedTable = ({ children, title, label, placeholder, action, command }) => {
    const [value, setValue] = useState("");
    const onChange = ({ target }) => setValue(target.value);
    const onClick = () => epipeak.send({ ...command, value }, { unkept: true });
    const box = h("textarea", { className: "input area", value, placeholder, onChange, "aria-label": label, autoComplete: "off", spellCheck: false });
    const button = h("button", { type: "button", className: "button", onClick }, action);
    return h("div", { className: "stack tight" }, h("span", { className: "label" }, title), box, h("div", { className: "row spread" }, button, children));
  };

  /** Opens ready for typing. Enter takes the best match. */
  epipeak.Picker = ({ children, name, asking, best }) => {
    const own = useRef();
    useEffect(() => {
      const frame = requestAnimationFrame(() => {
        if (!document.activeElement.matches("textarea")) own.current.querySelector("input[type=text]")?.focus();
      });
      return () => cancelAnimationFrame(frame);
    }, [name]);
    const enter = ({ key, target }) => key === "Enter" && target.matches("input[type=text]") && epipeak.send(best);
    return h("div", { ref: own, className: `picker stack tight note ${asking ? "warning" : ""}`, onKeyDown: enter }, children);
  };

  function stored() {
    try {
      return { ...JSON.parse(localStorage.getItem(KEPT)) };
    } catch {
      return {}; // storage may be switched off
    }
  }

  function store(changes) {
    const others = Object.entries(stored()).filter(([shape]) => !(shape in changes));
    const kept = Object.entries(changes).filter(([, answers]) => Object.keys(answers).length);
    try {
      localStorage.setItem(KEPT, JSON.stringify(Object.fromEntries([...others, ...kept].slice(-MOST_SHAPES))));
    } catch {
      // Then the choices are made again next time.
    }
  }

  const met = new Map(); // by file: the shapes that it has shown, each with the sheet that it was of, or null before that

  epipeak.Memory = ({ file, shape, opened, opening, answers, command }) => {
    const own = useRef();
    const sheet = JSON.stringify(opening);
    useEffect(() => {
      if (!met.has(file)) met.set(file, new Map());
      const shapes = met.get(file);
      if (shape && !shapes.has(shape) && stored()[shape]) epipeak.send({ ...command, value: stored()[shape] });
      if (shape) shapes.set(shape, opened ? sheet : null);
      const remember = (event) => {
        if (!event.target.closest(".dialog-foot .primary")) return;
        const used = [...shapes].filter(([, of]) => of === null || of === sheet);
        store(Object.fromEntries(used.map(([each, of]) => [each, of === null ? opening : answers])));
      };
      const dialog = own.current.closest("dialog");
      dialog.addEventListener("click", remember);
      return () => dialog.removeEventListener("click", remember);
    });
    return h("span", { ref: own, hidden: true });
  };
})();
