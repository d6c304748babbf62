// The chart of one closure or curve. Plotly reads markup in its labels, so it is given no text of the user's.

const COLOURS = { used: "#1c1c1c", unused: "#a0a0a0", outlying: "#d55e00", chosen: "#0072b2", linear: "#009e73", hmr: "#cc79a7" };

function colourOf(point) {
  if (!point.used) return COLOURS.unused;
  return point.flags.includes("outlying_sample") ? COLOURS.outlying : COLOURS.used;
}

// The samples set the axis, so that a wild fit does not hide them, and noise does not look like a rise.
function rangeOf(view) {
  const values = view.points.map((point) => point.y).filter((y) => y !== null);
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const half = 0.58 * Math.max(high - low, view.least_span ?? 0);
  return half > 0 ? [(low + high) / 2 - half, (low + high) / 2 + half] : undefined;
}

export async function draw(element, view, onPoint, onWindow) {
  const perMinute = view.is_record ? 60 : 1;
  const along = (x) => (x === null ? null : x * perMinute);
  const lines = view.lines.map((line) => ({
    x: line.x.map(along),
    y: line.y,
    name: line.name,
    mode: "lines",
    hoverinfo: "skip",
    line: line.chosen ? { color: COLOURS.chosen, width: 3 } : { color: COLOURS[line.name], width: 1.5, dash: "dash" },
  }));
  const points = {
    x: view.points.map((point) => along(point.x)),
    y: view.points.map((point) => point.y),
    mode: "markers",
    showlegend: false,
    hovertemplate: "%{x:.4~g}, %{y:.4~g}<extra></extra>",
    marker: {
      size: view.is_record ? 6 : 13,
      color: view.points.map(colourOf),
      symbol: view.points.map((point) => (point.excluded_by ? "x" : "circle")),
    },
  };
  const fitted = view.points.filter((point) => point.used).map((point) => along(point.x));
  const band = { type: "rect", yref: "paper", y0: 0, y1: 1, x0: fitted[0], x1: fitted.at(-1) };
  const shown = view.is_record && fitted.length;
  const layout = {
    margin: { l: 64, r: 10, t: 30, b: 48 },
    font: { family: "system-ui, sans-serif", size: 13 },
    xaxis: { title: { text: view.is_record ? "Seconds since closing" : view.axes[0] }, fixedrange: !view.is_record },
    yaxis: { title: { text: view.axes[1] }, range: rangeOf(view), fixedrange: true },
    legend: { orientation: "h", y: 1.1, itemclick: false, itemdoubleclick: false },
    shapes: shown ? [{ ...band, fillcolor: COLOURS.chosen, opacity: 0.08, line: { width: 0 }, layer: "below" }] : [],
    dragmode: view.is_record ? "select" : false,
    selectdirection: "h",
    hovermode: "closest",
  };
  await Plotly.newPlot(element, [...lines, points], layout, { displayModeBar: false, responsive: true, doubleClick: false });
  element.on("plotly_click", (event) => onPoint(event.points[0].pointIndex));
  element.on("plotly_selected", (event) => {
    if (event?.range) onWindow(event.range.x.map((seconds) => Math.max(0, Math.round(seconds))));
  });
}
