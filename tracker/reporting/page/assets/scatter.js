// Two objectives against each other: points or attainment, over the ROI, the wishes and the reference front.

const REGION_LOOK = { type: "rect", layer: "below", fillcolor: "#7d93b21f", line: { color: "#a3b1c4", width: 1 } };
const WISH_MARKER = { symbol: "star", size: 15, color: INK, line: { color: "#fff", width: 1 } };

function referenceTrace({ region, objectives }, [x, y]) {
  const [ideal, nadir] = region.corners;
  const points = [];
  for (const row of upTo(region.front.length / objectives.length)) {
    const [last, point] = [points.at(-1), rowOf(region.front, objectives.length, row)];
    const isGap = last && point.some((value, k) => Math.abs((value - last[k]) / (nadir[k] - ideal[k])) > 0.1);
    points.push(...(isGap ? [[], point] : [point]));
  }
  return {
    x: points.map((point) => point[x] ?? null), y: points.map((point) => point[y] ?? null), hoverinfo: "skip",
    mode: region.isLine ? "lines+markers" : "markers", line: { color: "#55616f", width: 1 },
    marker: { color: "#8793a1", size: region.isLine ? 1.5 : 3 },
  };
}

function pointTrace(fronts, layer, [x, y]) {
  const { series, rows, algorithm } = layer;
  const points = rows.map((row) => pointOf(fronts, series, row));
  const marker = markerOf(algorithm);
  marker.symbol = rows.map((row) => marker.symbol + (series.places[row] < 0 ? "-open" : ""));
  return {
    x: points.map((point) => point[x]), y: points.map((point) => point[y]), mode: "markers",
    marker: { ...marker, opacity: 0.85 }, customdata: rows.map((row) => [series.algorithm, row]),
    hovertext: rows.map((row) => hoverText(fronts, layer, row)), hoverinfo: "text",
  };
}

function attainmentTraces(fronts, { series, algorithm }) {
  // A level holds from its step until the next, so nothing is drawn that was not attained.
  const x = Array.from(fronts.across).flatMap((value) => [value, value]).slice(1);
  const [best, median, worst] = upTo(3).map((level) =>
    rowOf(series.attained, fronts.across.length, level).flatMap((value) => [value, value]).slice(0, -1));
  const line = {
    x, y: median.map((value) => (Number.isFinite(value) ? value : null)), mode: "lines", line: lineOf(algorithm),
    hovertext: plain(algorithm.name), hoverinfo: "x+y+text",
  };
  return [band(x, best, worst, algorithm.colour), line];
}

function scatterChart(fronts, layers, { view, pair, ranges, chosen }) {
  const { region, wishes, objectives } = fronts;
  const [x, y] = pair;
  const traces = [
    ...(region ? [referenceTrace(fronts, pair)] : []),
    ...layers.flatMap((layer) => (view === "attainment" ? attainmentTraces(fronts, layer) : pointTrace(fronts, layer, pair))),
    {
      x: wishes.map((wish) => wish[x]), y: wishes.map((wish) => wish[y]), mode: "markers", marker: WISH_MARKER,
      hovertext: wishes.map((wish) => `Wish: ${wish.join(", ")}`), hoverinfo: "text",
    },
  ];
  if (chosen) {
    const marker = { symbol: "circle-open", size: 18, color: INK, line: { width: 2 } };
    traces.push({ x: [chosen[x]], y: [chosen[y]], mode: "markers", marker, hoverinfo: "skip" });
  }
  const [ideal, nadir] = region?.corners ?? [];
  const layout = {
    xaxis: axis(titleOf(objectives[x]), { range: [...ranges[x]] }),
    yaxis: axis(titleOf(objectives[y]), { range: [...ranges[y]] }),
    shapes: region ? [{ ...REGION_LOOK, x0: ideal[x], x1: nadir[x], y0: ideal[y], y1: nadir[y] }] : [],
  };
  return { traces, layout };
}
