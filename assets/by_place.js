// The browser's half of layouts/by_place: a click on a place, and playing the days on the map.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const { createElement: h, useEffect, useRef, useState } = window.React;
  const FIRST_LETTER = 48; // as in map_chart.py
  const FILM_MS = 15000;
  const SLOWEST_FRAME_MS = 200;

  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.(":is(#place-map, #place-ranking) .js-plotly-plot");
    if (!plot?.on || plot.picksPlaces === plot.on) return;
    plot.picksPlaces = plot.on; // Plotly makes a new one whenever it drops its listeners
    plot.on("plotly_click", ({ points: [point] }) => {
      const place = point.customdata ?? point.data.meta?.place;
      if (place) epipeak.send({ do: "view", args: { key: "place" }, value: place });
    });
  });

  const mapPlot = () => document.querySelector("#place-map .js-plotly-plot");

  /** Recolours what Plotly has drawn. Having it draw hundreds of outlines anew would take too long for a film. */
  function paint({ frames, labels, colours, circled }, frame) {
    const plot = mapPlot();
    if (!plot) return;
    const fill = (shape, place) => {
      const colour = colours[frames[frame].charCodeAt(place) - FIRST_LETTER];
      if (colour) shape.style.fill = colour;
    };
    plot.querySelectorAll(".tracecircles .point").forEach((circle, index) => fill(circle, circled[index]));
    for (const outline of plot.querySelectorAll("[class*=traceplace] .js-fill")) {
      fill(outline, Number(/traceplace(\d+)/.exec(outline.closest(".trace").getAttribute("class"))[1]));
    }
    const label = plot.querySelector(`.annotation[data-index="${plot.layout?.annotations?.length - 1}"] text`);
    if (label) label.textContent = labels[frame];
  }

  /** The server hears of the day only once it rests, and then draws the map for it, with its numbers. */
  epipeak.Player = (props) => {
    const last = props.frames.length - 1;
    const [own, setOwn] = useState(null); // the frame, until the server has it too
    const [playing, setPlaying] = useState(false);
    const turn = useRef(0);
    const frame = Math.min(own ?? Math.round(props.day / props.step), last);

    const move = (to) => {
      turn.current += 1;
      setOwn(to);
    };
    const rest = (at) => {
      setPlaying(false);
      const sent = turn.current;
      epipeak.send({ ...props.command, value: at * props.step }).then(() => sent === turn.current && setOwn(null));
    };

    useEffect(() => {
      if (own === null) return;
      const plot = mapPlot();
      const repaint = () => paint(props, frame);
      repaint();
      plot?.classList.add("playing");
      plot?.on?.("plotly_afterplot", repaint); // more runs may arrive meanwhile
      return () => {
        plot?.classList.remove("playing");
        plot?.removeListener?.("plotly_afterplot", repaint);
      };
    });

    useEffect(() => {
      if (!playing) return;
      const began = performance.now();
      const frameMs = Math.min(FILM_MS / last, SLOWEST_FRAME_MS);
      let request = requestAnimationFrame(function advance() {
        const next = Math.min(frame + Math.floor((performance.now() - began) / frameMs), last);
        move(next);
        if (next === last) rest(last);
        else request = requestAnimationFrame(advance);
      });
      return () => cancelAnimationFrame(request);
    }, [playing]);

    const toggle = () => {
      if (playing) return rest(frame);
      move(frame === last ? 0 : frame);
      setPlaying(true);
    };
    const slide = ({ target }) => {
      setPlaying(false);
      move(Number(target.value));
    };
    const release = () => own === null || playing || rest(frame);
    const range = { type: "range", min: 0, max: last, value: frame, "aria-label": "Day shown", "aria-valuetext": props.labels[frame] };
    return h(
      "div",
      { className: "player" },
      h("button", { type: "button", className: "button primary", onClick: toggle }, playing ? "Pause" : "Play"),
      h("input", { ...range, onChange: slide, onPointerUp: release, onKeyUp: release }),
    );
  };
})();
