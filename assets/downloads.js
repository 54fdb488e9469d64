// Saving files. Charts become images here, because the server has no browser to draw them with.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const LINE_LETTERS = 125;
  const LINE_HEIGHT = 20;

  function save(name, blob) {
    const anchor = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
    anchor.click();
    setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
  }

  const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

  const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/%\{/g, "%&#123;");
  const wrapped = (text) => text.match(new RegExp(`\\S.{0,${LINE_LETTERS}}(?=\\s|$)|\\S+`, "g")).map(asText);

  async function saveFigure(name, image, figure, width, height) {
    const data = await Plotly.toImage(figure, { format: image, width, height, scale: image === "png" ? 2 : 1, imageDataOnly: true });
    save(name, new Blob([image === "png" ? bytesOf(data) : data]));
  }

  async function saveChart({ name, image, title, caption, warnings }) {
    await new Promise((drawn) => setTimeout(drawn, 400)); // the last runs may have come with this answer
    const chart = document.querySelector("#content .js-plotly-plot");
    if (!chart) throw new Error("This tab has no chart.");
    const font = { ...chart.layout.font, size: 17 };
    const lines = [...warnings.flatMap(wrapped).map((line) => `<b>${line}</b>`), ...wrapped(caption)];
    const under = LINE_HEIGHT * lines.length;
    const place = { xref: "paper", yref: "paper", x: 0, y: 0, xanchor: "left", yanchor: "top", yshift: -70 };
    const smallPrint = { ...place, text: lines.join("<br>"), font: { size: 14 }, align: "left", showarrow: false };
    const annotations = [...(chart.layout.annotations || []), smallPrint];
    const heading = { text: `<b>${asText(title)}</b>`, x: 0.02, y: 0.985, yanchor: "top", font: { size: 22 } };
    const legend = { ...chart.layout.legend, ...(chart.layout.legend?.yref === "container" && { y: 0.94 }) };
    const layout = { ...chart.layout, font, annotations, legend, title: heading, margin: { l: 30, r: 30, t: 85, b: 85 + under } };
    await saveFigure(name, image, { data: chart.data, layout }, 1280, 700 + under);
  }

  async function saveReport({ name, base64, figures }) {
    const page = new DOMParser().parseFromString(new TextDecoder().decode(bytesOf(base64)), "text/html");
    for (const [index, image] of Array.from(page.images).entries()) {
      const size = { format: "svg", width: figures[index].layout.width, height: figures[index].layout.height };
      image.setAttribute("src", await Plotly.toImage(figures[index], size));
    }
    save(name, new Blob(["<!DOCTYPE html>\n", page.documentElement.outerHTML], { type: "text/html" }));
  }

  epipeak.download = async (file) => {
    try {
      if (file.slide) await saveFigure(file.name, file.image, file.slide, file.slide.layout.width, file.slide.layout.height);
      else if (file.image) await saveChart(file);
      else if (file.figures) await saveReport(file);
      else save(file.name, new Blob([bytesOf(file.base64)]));
    } catch (error) {
      epipeak.notify(`${file.name} could not be made. ${error.message}`, "error");
    }
  };
})();
