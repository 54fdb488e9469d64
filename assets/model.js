// The browser halves of layouts/model/: drawings that arrive as data, and a field that adds a name.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useState } = window.React;

  const element = (shape) => (typeof shape === "string" ? shape : h(shape[0], shape[1], ...shape.slice(2).map(element)));

  epipeak.Drawing = ({ tree, kind }) => {
    const press = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    };
    return h("div", { className: `drawing scroll ${kind}`, onKeyDown: press }, element(tree));
  };

  /** `value` is the name that the server refused, if any. An accepted one leaves the field empty for the next. */
  epipeak.Adder = ({ name, command, label, value }) => {
    const [typed, setTyped] = useState(null);
    const text = typed === null ? value : typed;
    const submit = (event) => {
      event.preventDefault();
      epipeak.send({ ...command, name, value: text }).then(() => setTyped((now) => (now === text ? null : now)));
    };
    const field = { type: "text", className: "input text", value: text, placeholder: label, "aria-label": label };
    return h(
      "form",
      { className: "with-button", onSubmit: submit },
      h("input", { ...field, "aria-invalid": Boolean(value), spellCheck: false, onChange: (event) => setTyped(event.target.value) }),
      h("button", { className: "button", "aria-label": `Add the ${label.toLowerCase()}` }, "Add"),
    );
  };
})();
