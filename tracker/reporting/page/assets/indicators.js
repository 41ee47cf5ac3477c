// One problem's indicators: convergence, and the distribution over runs.

const CURVE_INDICATORS = ["hypervolume", "igd_plus"];
const directed = ({ title, maximised }) => `${title} (${maximised ? "higher" : "lower"} is better)`;

function convergenceChart(problem, index) {
  const indicator = study.indicators[index];
  const fromStart = byId("from-start").checked;
  const [bands, lines, later] = [[], [], []];
  const known = (problem.fronts?.series ?? []).filter((series) => series.curves);
  for (const series of known) {
    const algorithm = study.algorithms[series.algorithm];
    if (!algorithm.isOn) continue;
    const x = Array.from(series.spent);
    const [low, median, high] = upTo(3).map((row) => rowOf(series.curves[index], x.length, row));
    const told = (spent, step) =>
      `${plain(algorithm.name)}, ${whole(spent)} evaluations<br>median ${rounded(median[step])}, ` +
      `quartiles ${rounded(low[step])} and ${rounded(high[step])}`;
    bands.push(band(x, low, high, algorithm.colour));
    lines.push({
      x, y: median.map((value) => (Number.isFinite(value) ? value : null)),
      mode: "lines+markers", line: lineOf(algorithm), hovertext: x.map(told), hoverinfo: "text",
      marker: markerOf(algorithm, x.map((_, step) => ((x.length - 1 - step) % 12 ? 0 : 7))),
    });
    later.push(...[low, median, high].flatMap((values) => values.filter((_, step) => x[step] >= x.at(-1) / 8)));
  }
  const [least, most] = extent(later);
  const yaxis = axis(indicator.title);
  if (!fromStart && least < most) {
    // The first steep generations would flatten the part in which algorithms differ.
    const [below, above] = (indicator.maximised ? [0.2, 0.05] : [0.05, 0.2]).map((share) => share * (most - least));
    yaxis.range = [Math.max(least - below, -0.05 * most), most + above];
  } else if (!indicator.maximised && least > 0) {
    yaxis.type = "log";
  }
  const annotations = [];
  if (!known.length) annotations.push(message("There is no history to draw."));
  else if (lines.length && least > most) annotations.push(message("Too few runs reached the ROI."));
  const xaxis = axis("Evaluations", { type: fromStart ? "log" : "linear" });
  xaxis.visible = yaxis.visible = !annotations.length;
  return { traces: [...bands, ...lines], layout: { title: directed(indicator), xaxis, yaxis, annotations } };
}

function distributionChart(problem, index) {
  const [traces, labels] = [[], []];
  problem.boxes[index].forEach((box, place) => {
    const algorithm = study.algorithms[place];
    if (!algorithm.isOn) return;
    const row = labels.length;
    labels.push(algorithm.name + (!box ? " (no values)" : box.infinite ? ` (${box.infinite} infinite)` : ""));
    if (!box?.numbers.length) return;
    const [lowest, q1, median, q3, highest, ...outliers] = box.numbers;
    traces.push({
      type: "box", orientation: "h", y: [row], width: 0.6, hoverinfo: "x", boxpoints: false,
      lowerfence: [lowest], q1: [q1], median: [median], q3: [q3], upperfence: [highest],
      line: { color: algorithm.colour, width: 1.5 }, fillcolor: `${algorithm.colour}40`,
    });
    traces.push({ x: outliers, y: outliers.map(() => row), mode: "markers", marker: markerOf(algorithm, 6), hoverinfo: "x" });
  });
  const indicator = study.indicators[index];
  const layout = { title: directed(indicator), xaxis: axis(indicator.title), yaxis: rowAxis(labels) };
  return { traces, layout, rows: Math.max(labels.length, 2) };
}

/** `current` gives the chosen problem. Returns what redraws the charts. */
function addIndicators(current) {
  const redraws = study.indicators.flatMap(({ name, title }, index) => [
    addChart(byId("distribution"), `Distribution of ${title}`, () => distributionChart(current(), index)),
    ...(CURVE_INDICATORS.includes(name)
      ? [addChart(byId("convergence"), `Convergence of ${title}`, () => convergenceChart(current(), index))]
      : []),
  ]);
  const hasCurves = byId("convergence").childElementCount > 0;
  byId("convergence-caption").textContent = hasCurves
    ? "The median over all runs, and the band between the quartiles, at some of the generations. " +
      "IGD+ is infinite, and not drawn, until enough runs have reached the ROI. Imported runs have no history."
    : "Convergence needs runs with a history of hypervolume or igd_plus.";
  byId("from-start").parentNode.hidden = !hasCurves;
  byId("from-start").onchange = () => redraws.forEach((redraw) => redraw());
  return redraws;
}
