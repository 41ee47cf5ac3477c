// Parallel coordinates. Plotly's own need WebGL and cannot be clicked, so these are plain lines.

function parallelChart(fronts, layers, { ranges, chosen }) {
  const { region, wishes, objectives, writers } = fronts;
  const axes = upTo(objectives.length);
  const height = (value, k) => (value - ranges[k][0]) / (ranges[k][1] - ranges[k][0]);
  const lines = (points) => ({
    x: points.flatMap(() => [...axes, null]),
    y: points.flatMap((point) => [...point.map(height), null]),
    mode: "lines+markers",
  });
  const atEachAxis = (values) => values.flatMap((value) => Array(axes.length + 1).fill(value));
  const traces = layers.map((layer) => {
    const { series, rows, algorithm } = layer;
    return {
      ...lines(rows.map((row) => pointOf(fronts, series, row))),
      line: { color: `${algorithm.colour}55`, width: 1 }, marker: markerOf(algorithm, 6),
      customdata: atEachAxis(rows.map((row) => [series.algorithm, row])),
      hovertext: atEachAxis(rows.map((row) => hoverText(fronts, layer, row))), hoverinfo: "text",
    };
  });
  traces.push({ ...lines(wishes), line: { color: INK, width: 1.5, dash: "dash" }, marker: WISH_MARKER, hoverinfo: "skip" });
  if (chosen) traces.push({ ...lines([chosen]), line: { color: INK, width: 3 }, hoverinfo: "skip" });
  const shapes = axes.map((k) => ({ type: "line", x0: k, x1: k, y0: 0, y1: 1, layer: "below", line: { color: "#8793a1", width: 1 } }));
  for (const k of region ? axes : []) {
    const [y0, y1] = region.corners.map((corner) => height(corner[k], k));
    shapes.push({ ...REGION_LOOK, fillcolor: "#7d93b24d", x0: k - 0.06, x1: k + 0.06, y0, y1 });
  }
  const annotations = axes.flatMap((k) =>
    (axes.length > 12 ? [0.04, 0.96] : [0.04, 0.27, 0.5, 0.73, 0.96]).map((share) => {
      const text = writers[k](ranges[k][0] + share * (ranges[k][1] - ranges[k][0]), 3);
      const near = Math.abs(Number(text)) < 1e-9 * (ranges[k][1] - ranges[k][0]) ? "0" : text;
      const look = { showarrow: false, xanchor: "right", xshift: -5, font: { size: 10 }, bgcolor: "#ffffffb3" };
      return { x: k, y: height(Number(near), k), text: near, ...look };
    }));
  const ticks = { tickvals: axes, ticktext: objectives.map((objective) => plain(titleOf(objective), 36)) };
  const xaxis = axis("", { ...ticks, range: [-0.4, axes.length - 0.8], fixedrange: true, showgrid: false });
  return { traces, layout: { xaxis, yaxis: { range: [0, 1], visible: false, fixedrange: true }, shapes, annotations } };
}
