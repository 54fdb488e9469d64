// The contact matrix: a heat-mapped table of fields, with a spreadsheet's arrow keys and block paste.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, memo, useEffect, useRef, useState } = window.React;
  const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

  const MOST_FIELDS = 20; // groups; past this, only the cell in use is a field, and a picture is a canvas
  const MOST_NUMBERS = 8; // groups whose numbers fit into a picture

  const short = (value) => (value >= 0.005 || value === 0 ? value.toFixed(2) : value.toExponential(0));
  const placeOf = (element) => element.closest("td").dataset.place.split(".").map(Number);

  const heatOf = (value, highest) => Math.sqrt(value / highest);
  const labelOf = (groups, row, column) => `Contacts of one person in ${groups[row]} with ${groups[column]}`;
  const heading = (text, key, scope) => h("th", { key, scope, title: text }, h("span", null, text));
  const at = (edit, row, column) => ({ ...edit, args: { ...edit.args, row, column } });

  function plainRow({ name, groups, values, row, highest, drafts, command, editable, active, focused, focus }) {
    const cell = (value, column) => {
      const place = `${row}.${column}`;
      const heat = heatOf(value, highest);
      const label = labelOf(groups, row, column);
      const isField = editable && (groups.length <= MOST_FIELDS || column === active || place in drafts);
      const field = isField && {
        name: name + place,
        kind: "number",
        value: place in drafts ? drafts[place] : focused && column === active ? String(value) : short(value),
        error: place in drafts ? "Not usable" : undefined,
        command: at(command, row, column),
        label,
        onFocus: ({ target }) => {
          ReactDOM.flushSync(() => focus(row, column));
          target.setSelectionRange(0, target.value.length, "backward");
          target.scrollLeft = 0; // the first digits, not the last
        },
      };
      const text = (editable || groups.length <= MOST_NUMBERS) && h("span", { className: "plain" }, short(value));
      const props = { key: column, "data-place": place, style: { "--heat": heat } };
      return h("td", { ...props, title: `${label}: ${short(value)}` }, field ? h(epipeak.Field, field) : text);
    };
    return h("tr", null, heading(groups[row], "group", "row"), values.map(cell));
  }

  // Every answer from the server brings new arrays, though mostly of the same numbers.
  const Row = memo(plainRow, (before, after) => JSON.stringify(before) === JSON.stringify(after));

  function Canvas({ groups, matrix, highest }) {
    const canvas = useRef();
    useEffect(() => {
      const context = canvas.current.getContext("2d");
      context.clearRect(0, 0, groups.length, groups.length);
      context.fillStyle = getComputedStyle(canvas.current).color;
      matrix.forEach((values, row) =>
        values.forEach((value, column) => {
          context.globalAlpha = heatOf(value, highest);
          context.fillRect(column, row, 1, 1);
        }),
      );
    });
    const label = `Contacts among ${groups.length} groups, from ${groups[0]} to ${groups[groups.length - 1]}`;
    return h("canvas", { ref: canvas, width: groups.length, height: groups.length, role: "img", "aria-label": label, title: label });
  }

  epipeak.Grid = ({ matrix, paste, ...shared }) => {
    const { groups, editable } = shared;
    const [active, setActive] = useState({ row: 0, column: 0, focused: false }); // with focus, it shows all its digits
    const highest = Math.max(...matrix.map((row) => Math.max(...row))) || 1;
    const focus = (row, column) => setActive({ row, column, focused: true });

    const goTo = (event, row, column) => {
      if (!(row in matrix && column in matrix)) return;
      event.preventDefault();
      document.activeElement.blur(); // sends what was typed, before its field goes
      ReactDOM.flushSync(() => focus(row, column));
      event.currentTarget.querySelector(`[data-place="${row}.${column}"] input`).focus();
    };

    const move = (event) => {
      const { target, key } = event;
      const whole = target.selectionEnd - target.selectionStart === target.value.length;
      const atEdge = { ArrowLeft: target.selectionStart === 0, ArrowRight: target.selectionEnd === target.value.length };
      if (!(key in MOVES) || (key in atEdge && !whole && !atEdge[key])) return;
      const [row, column] = placeOf(target);
      goTo(event, row + MOVES[key][0], column + MOVES[key][1]);
    };

    const pasteBlock = (event) => {
      const text = event.clipboardData.getData("text");
      if (!/[\t\n;]/.test(text.trim())) return;
      event.preventDefault();
      event.target.blur();
      epipeak.send({ ...at(paste, ...placeOf(event.target)), value: text });
    };

    const handlers = editable && {
      onKeyDown: move,
      onPaste: pasteBlock,
      onMouseDown: (event) => event.target.matches(".plain") && goTo(event, ...placeOf(event.target)),
      onBlur: () => setActive((now) => ({ ...now, focused: false })),
    };
    const line = (values, row) => {
      const here = row === active.row ? { active: active.column, focused: active.focused } : {};
      const { name, drafts, command } = shared;
      return h(Row, { key: row, name, groups, drafts, command, editable, values, row, highest, focus, ...here });
    };
    const table = () =>
      h(
        "table",
        handlers || null,
        h("thead", null, h("tr", null, h("th"), groups.map((text, column) => heading(text, column, "col")))),
        h("tbody", null, matrix.map(line)),
      );
    return h(
      "div",
      { className: `matrix ${editable ? "editable" : "picture"}`, style: { "--groups": groups.length } },
      h("div", { className: "axis across" }, "Contacts with →"),
      h("div", { className: "axis down" }, "One person in"),
      h("div", { className: "scroll" }, editable || groups.length <= MOST_FIELDS ? table() : h(Canvas, { groups, matrix, highest })),
    );
  };
})();
