// The contact matrix: a heat-mapped table of fields, with a spreadsheet's arrow keys and block paste.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useState } = window.React;
  const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

  const short = (value) => (value >= 0.005 || value === 0 ? value.toFixed(2) : value.toExponential(0));
  const placeOf = (element) => element.closest("td").dataset.place.split(".").map(Number);

  epipeak.Grid = ({ name, groups, matrix, drafts, command, paste, editable }) => {
    const [focused, setFocused] = useState(null); // this cell shows all its digits
    const highest = Math.max(...matrix.map((row) => Math.max(...row))) || 1;
    const at = (edit, row, column) => ({ ...edit, args: { ...edit.args, row, column } });

    const cell = (value, row, column) => {
      const place = `${row}.${column}`;
      const heat = Math.sqrt(value / highest);
      const label = `Contacts of one person in ${groups[row]} with ${groups[column]}`;
      const field = editable && {
        name: name + place,
        kind: "number",
        value: place in drafts ? drafts[place] : focused === place ? String(value) : short(value),
        error: place in drafts ? "Not usable" : undefined,
        command: at(command, row, column),
        label,
        onFocus: ({ target }) => {
          ReactDOM.flushSync(() => setFocused(place));
          target.select();
        },
      };
      const props = { key: column, "data-place": place, className: heat > 0.72 ? "hot" : "", style: { "--heat": heat } };
      return h("td", { ...props, title: `${label}: ${short(value)}` }, field && h(epipeak.Field, field));
    };

    const move = (event) => {
      const { target, key } = event;
      const whole = target.selectionEnd - target.selectionStart === target.value.length;
      const atEdge = { ArrowLeft: target.selectionStart === 0, ArrowRight: target.selectionEnd === target.value.length };
      if (!(key in MOVES) || (key in atEdge && !whole && !atEdge[key])) return;
      const [row, column] = placeOf(target);
      const next = event.currentTarget.querySelector(`[data-place="${row + MOVES[key][0]}.${column + MOVES[key][1]}"] input`);
      if (!next) return;
      event.preventDefault();
      next.focus();
    };

    const pasteBlock = (event) => {
      const text = event.clipboardData.getData("text");
      if (!/[\t\n;]/.test(text.trim())) return;
      event.preventDefault();
      event.target.blur();
      epipeak.send({ ...at(paste, ...placeOf(event.target)), value: text });
    };

    const labelled = editable || groups.length <= 20;
    const heading = (text, key, scope) => h("th", { key, scope, title: text }, labelled && h("span", null, text));
    const handlers = { onKeyDown: move, onPaste: pasteBlock, onBlur: () => setFocused(null) };
    return h(
      "div",
      { className: `matrix ${editable ? "editable" : "picture"}`, style: { "--groups": groups.length } },
      h("div", { className: "axis across" }, "Contacts with →"),
      h("div", { className: "axis down" }, "One person in"),
      h(
        "div",
        { className: "scroll" },
        h(
          "table",
          handlers,
          h("thead", null, h("tr", null, h("th"), groups.map((text, column) => heading(text, column, "col")))),
          h("tbody", null, matrix.map((values, row) =>
            h("tr", { key: row }, heading(groups[row], "group", "row"), values.map((value, column) => cell(value, row, column))),
          )),
        ),
      ),
    );
  };
})();
