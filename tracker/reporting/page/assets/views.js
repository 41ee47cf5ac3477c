// Which points of a problem are shown, where they are from, and the box that holds them.

const titleOf = ({ name, unit, maximised }) => name + (unit ? ` (${unit})` : "") + (maximised ? ", maximised" : "");
const pointOf = (fronts, series, row) => rowOf(series.objectives, fronts.objectives.length, row);

/** For each algorithm that is on: its series, its front in this view, and that front's rows. */
function layersOf(fronts, view, frame) {
  const width = fronts.objectives.length;
  return fronts.series
    .filter((series) => study.algorithms[series.algorithm].isOn)
    .map((series) => {
      const front = view === "run" ? series.frames[frame] : series.combined;
      const first = (row) => series.objectives[row * width];
      const rows = Array.from(front?.rows ?? []).sort((a, b) => first(a) - first(b));
      return { series, front, rows, algorithm: study.algorithms[series.algorithm] };
    });
}

function pointsOf(fronts, layers) {
  return layers.flatMap(({ series, rows }) => rows.map((row) => pointOf(fronts, series, row)));
}

const isWithin = ({ region, objectives }, point) =>
  point.every((value, k) => (value - region.corners[2][k]) * (objectives[k].maximised ? -1 : 1) <= 0);

/** Each objective's range. That of the ROI takes in the wishes, and what is better than its ideal. */
function rangesOf(fronts, layers, zoom) {
  const { region, objectives, wishes } = fronts;
  const points = pointsOf(fronts, layers).filter((point) => zoom === "all" || isWithin(fronts, point));
  const held = [...points, ...wishes, ...(region?.corners ?? [])];
  return objectives.map((_, k) => {
    const [low, high] = held.length ? extent(held.map((point) => point[k])) : [0, 1];
    const margin = 0.04 * (high - low || Math.abs(high) || 1);
    return [low - margin, high + margin];
  });
}

/** For each objective, what writes a value with enough digits to tell the points apart. */
function writersOf(fronts) {
  const width = fronts.objectives.length;
  return upTo(width).map((k) => {
    const ends = fronts.series.flatMap(({ objectives }) => extent(objectives.filter((_, i) => i % width === k)));
    const [low, high] = extent(ends);
    const lost = high > low ? Math.log10(Math.max(-low, high) / (high - low)) : 10;
    const further = Math.max(0, Math.floor(lost));
    return (value, digits = 7) =>
      Number.isInteger(value) ? String(value) : rounded(value, Math.min(17, digits + further));
  });
}

function runOf(series, row) {
  const [id, seed] = series.runs[series.owners[row]];
  return `run ${id} (seed ${seed})`;
}

function hoverText(fronts, { series, algorithm }, row) {
  const values = pointOf(fronts, series, row).map(
    (value, k) => `${plain(fronts.objectives[k].name, 60)}: ${fronts.writers[k](value)}`,
  );
  return [`${plain(algorithm.name, 60)}, ${runOf(series, row)}`, ...values].join("<br>");
}

function captionOf(fronts, view, layers) {
  const isSampled = view !== "run" && layers.some(({ front }) => front.isSampled);
  const sampling = isSampled ? " Of very large archives, only a sample with the extremes takes part." : "";
  if (view === "attainment") {
    return "Half of the runs attain the line: each has a point at least as good. The band runs from what " +
      "a quarter of them attain to what three quarters do, and is drawn where three quarters have a point." + sampling;
  }
  const measures = [...new Set(layers.map(({ series }) => series.medianBy).filter(Boolean))];
  const which = measures.length ? `, the median by its final ${measures.join(" or ")}` : "";
  const parts = [
    view === "run"
      ? `One run of each algorithm${which}: its archive of non-dominated points after this generation.`
      : `For each algorithm, the final points of all its runs that no other one of them dominates.${sampling}`,
  ];
  if (layers.some(({ front, rows }) => front && rows.length < front.of)) {
    const kept = fronts.wishes.length ? "The extremes and the point nearest each wish are kept" : "The extremes are kept";
    parts.push(`The points are thinned. ${kept}${fronts.region ? ", and the ROI gets most of the rest" : ""}.`);
  }
  if (fronts.region?.open.includes(true)) {
    const names = fronts.objectives.filter((_, k) => fronts.region.open[k]).map(({ name }) => name);
    parts.push(`Points past the ROI in ${names.join(", ")} are scored too.`);
  }
  return parts.join(" ");
}

function sourcesOf(view, layers) {
  const rows = layers.map(({ series, front, rows: shown, algorithm }) => {
    const name = [swatch(algorithm), " ", algorithm.name];
    const points = front?.of ? `${whole(shown.length)} of ${whole(front.of)}${front.isSampled ? " in the sample" : ""}` : "none feasible";
    if (view !== "run") return [name, whole(series.runCount), ...(view === "combined" ? [points] : [])];
    const [id, seed] = series.runs[series.median];
    const why = `${series.medianBy ? "median" : "first"} of ${series.runCount}`;
    const run = `${id} (seed ${seed})${series.runCount > 1 ? `, ${why}` : ""}`;
    if (!front) return [name, run, "only its end is stored", "", ""];
    const generation = front.generation === null ? "end" : whole(front.generation);
    return [name, run, generation, front.evaluations === null ? "" : whole(front.evaluations), points];
  });
  const columns = { run: ["run", "generation", "evaluations", "points"], combined: ["runs", "points"] };
  return table(["algorithm", ...(columns[view] ?? ["runs"])], rows);
}

function keyOf(fronts, view, isParallel) {
  const { region, wishes } = fronts;
  const entry = (text, attributes) => element("span", {}, symbol(shape("path", attributes)), text);
  const dot = SYMBOLS.o[1];
  const reference = region?.isLine ? { d: "M-15 0h30", stroke: "#55616f" } : { d: dot, fill: "#8793a1", transform: "scale(.5)" };
  return [
    wishes.length > 0 && entry("Wish", { d: "M0-7l2 5h5l-4 3 2 6-5-4-5 4 2-6-4-3h5z", fill: INK }),
    region && entry("Region of interest (ROI)", { d: "M-10-6h20v12h-20z", fill: "#eff2f6", stroke: "#a3b1c4" }),
    region && !isParallel && entry(region.title, reference),
    view !== "attainment" && !isParallel && entry("Hollow: no design in this page", { d: dot, fill: "none", stroke: INK }),
  ];
}
