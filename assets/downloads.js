// Saving files. Charts become images here, because the server has no browser to draw them with.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const REPORT_WIDTH = 940;

  function save(name, blob) {
    const anchor = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
    anchor.click();
    setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
  }

  const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

  async function saveChart({ name, image, caption }) {
    await new Promise((drawn) => setTimeout(drawn, 400)); // the last runs may have come with this answer
    const chart = document.querySelector("#content .js-plotly-plot");
    if (!chart) throw new Error("This tab has no chart.");
    const font = { ...chart.layout.font, size: 17 };
    const title = { text: caption, font: { size: 13 }, x: 0.99, xanchor: "right", y: 0.01, yanchor: "bottom" };
    const layout = { ...chart.layout, font, title, margin: { l: 30, r: 30, t: 60, b: 90 } };
    const size = { format: image, width: 1280, height: 720, scale: image === "png" ? 2 : 1, imageDataOnly: true };
    const data = await Plotly.toImage({ data: chart.data, layout }, size);
    save(name, new Blob([image === "png" ? bytesOf(data) : data]));
  }

  async function saveReport({ name, base64, figures }) {
    const page = new DOMParser().parseFromString(new TextDecoder().decode(bytesOf(base64)), "text/html");
    for (const [index, image] of Array.from(page.images).entries()) {
      const size = { format: "svg", width: REPORT_WIDTH, height: figures[index].layout.height };
      image.setAttribute("src", await Plotly.toImage(figures[index], size));
    }
    save(name, new Blob(["<!DOCTYPE html>\n", page.documentElement.outerHTML], { type: "text/html" }));
  }

  epipeak.download = async (file) => {
    try {
      if (file.image) await saveChart(file);
      else if (file.figures) await saveReport(file);
      else save(file.name, new Blob([bytesOf(file.base64)]));
    } catch (error) {
      epipeak.notify(`${file.name} could not be made. ${error.message}`, "error");
    }
  };
})();
