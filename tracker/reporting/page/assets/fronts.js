// The chart of a problem's fronts, and its controls.

const chart = byId("front-chart");
/** `zoom` is `region`, `all`, or null while the reader's own `ranges` hold. */
const shown = { fronts: null, layers: [], zoom: "region", ranges: null, choice: null };
const isParallel = () => byId("kind").value === "parallel";
const axisPair = () => ["x-axis", "y-axis"].map((id) => Number(byId(id).value));
const layerOf = (algorithm) => shown.layers.find(({ series }) => series.algorithm === algorithm);

function openFronts(fronts) {
  Object.assign(shown, { fronts, choice: null });
  const width = fronts.objectives.length;
  fronts.writers = writersOf(fronts);
  const finals = pointsOf(fronts, layersOf(fronts, "run", fronts.generations.length - 1));
  const isReached = fronts.region && finals.some((point) => isWithin(fronts, point));
  shown.zoom = isReached && width <= 3 ? "region" : "all";
  byId("kind").value = width > 3 ? "parallel" : "scatter";
  byId("axes").hidden = width === 2;
  ["x-axis", "y-axis"].forEach((id, k) => {
    setOptions(byId(id), fronts.objectives.map(({ name }, index) => [index, name]));
    byId(id).value = k;
  });
  const attainment = byId("view").querySelector("[value=attainment]");
  attainment.disabled = !fronts.across.length;
  if (attainment.disabled && attainment.selected) byId("view").value = "run";
  byId("generation").max = fronts.generations.length - 1;
  byId("generation").value = fronts.generations.length - 1;
  byId("zoom-region").disabled = !fronts.region;
}

/** A chosen point stays chosen while it is shown. Else the one nearest the wish takes over. */
function settleChoice() {
  const filledLayers = shown.layers.filter(({ rows }) => rows.length);
  const layer = filledLayers.find(({ series }) => series.algorithm === shown.choice?.algorithm) ?? filledLayers[0];
  setOptions(byId("design-algorithm"), filledLayers.map(({ series, algorithm }) => [series.algorithm, algorithm.name]));
  if (!layer) return null;
  const { algorithm } = layer.series;
  if (!(shown.choice?.algorithm === algorithm && layer.rows.includes(shown.choice.row))) {
    shown.choice = { algorithm, row: layer.front.nearest[0] ?? layer.rows[layer.rows.length >> 1] };
  }
  const place = layer.rows.indexOf(shown.choice.row);
  byId("design-algorithm").value = algorithm;
  byId("design-point").max = layer.rows.length - 1;
  byId("design-point").value = place;
  byId("design-point").setAttribute("aria-valuetext", `${place + 1} of ${layer.rows.length}`);
  return layer;
}

function showControls(view, frame) {
  const { fronts, layers } = shown;
  const generation = `${whole(fronts.generations[frame])} of ${whole(fronts.generations.at(-1))}`;
  byId("history").hidden = view !== "run" || fronts.generations.length === 1;
  byId("generation-text").textContent = generation;
  byId("generation").setAttribute("aria-valuetext", generation);
  byId("design-nearest").hidden = !fronts.wishes.length;
  for (const id of ["x-axis", "y-axis"]) byId(id).parentNode.hidden = isParallel();
  for (const id of ["zoom-in", "zoom-out"]) byId(id).hidden = isParallel();
  byId("front-caption").textContent = captionOf(fronts, view, layers);
  replace(byId("front-key"), keyOf(fronts, view, isParallel()));
  replace(byId("front-sources"), sourcesOf(view, layers));
}

function showZoom() {
  const { fronts, layers, ranges } = shown;
  for (const zoom of ["region", "all"]) byId(`zoom-${zoom}`).setAttribute("aria-pressed", shown.zoom === zoom);
  const axes = isParallel() ? upTo(ranges.length) : axisPair();
  const points = byId("view").value === "attainment" ? [] : pointsOf(fronts, layers);
  const beyond = points.filter((point) => axes.some((k) => point[k] < ranges[k][0] || point[k] > ranges[k][1]));
  byId("out-of-view").textContent = beyond.length ? `Outside this view: ${whole(beyond.length)} of ${counted(points.length, "point")}.` : "";
}

function drawFronts() {
  const { fronts } = shown;
  const [view, frame] = [byId("view").value, Number(byId("generation").value)];
  shown.layers = layersOf(fronts, view, frame);
  if (shown.zoom) shown.ranges = rangesOf(fronts, shown.layers, shown.zoom);
  const layer = view === "attainment" ? null : settleChoice();
  byId("choosing").hidden = !layer;
  if (layer) showDesign(fronts, layer, shown.choice.row);
  else showNoDesign(view === "attainment" ? "Attainment is a statistic of all runs, and has no designs." : "No point is shown.");
  showControls(view, frame);
  showZoom();
  const chosen = layer && pointOf(fronts, layer.series, shown.choice.row);
  const describe = isParallel() ? parallelChart : scatterChart;
  const { traces, layout } = describe(fronts, shown.layers, { view, pair: axisPair(), ranges: shown.ranges, chosen });
  const isNew = !chart.layout;
  plot(chart, traces, layout, { doubleClick: false });
  if (isNew) listenToChart();
}

function choose(algorithm, row) {
  shown.choice = { algorithm, row };
  drawFronts();
}

function zoomTo(zoom) {
  shown.zoom = shown.fronts.region ? zoom : "all";
  drawFronts();
}

function listenToChart() {
  chart.on("plotly_click", ({ points: [point] }) => point.customdata && choose(...point.customdata));
  chart.on("plotly_doubleclick", () => zoomTo("region"));
  chart.on("plotly_relayout", (changes) => {
    if (isParallel() || !Object.keys(changes).some((key) => key.includes(".range"))) return;
    const [x, y] = axisPair();
    [shown.ranges[x], shown.ranges[y]] = [[...chart.layout.xaxis.range], [...chart.layout.yaxis.range]];
    shown.zoom = null;
    showZoom();
  });
}

/** `current` gives the chosen problem. Returns what redraws its fronts. */
function addFronts(current) {
  const redraw = lazily(byId("explore"), () => {
    const { fronts } = current();
    byId("fronts").hidden = !fronts;
    if (fronts && fronts !== shown.fronts) openFronts(fronts);
    if (fronts) drawFronts();
  });
  for (const id of ["view", "x-axis", "y-axis", "generation"]) byId(id).oninput = redraw;
  byId("kind").oninput = () => zoomTo(shown.zoom ?? "region");
  for (const zoom of ["region", "all"]) byId(`zoom-${zoom}`).onclick = () => zoomTo(zoom);
  byId("zoom-in").onclick = () => moveView(chart, 0.6);
  byId("zoom-out").onclick = () => moveView(chart, 1 / 0.6);
  byId("design-algorithm").oninput = ({ target }) => choose(Number(target.value), null);
  byId("design-point").oninput = ({ target }) =>
    choose(shown.choice.algorithm, layerOf(shown.choice.algorithm).rows[target.value]);
  byId("design-nearest").onclick = () => {
    // With several wishes, each press goes on to the next.
    const nearest = [...new Set(layerOf(shown.choice.algorithm).front.nearest)];
    choose(shown.choice.algorithm, nearest[(nearest.indexOf(shown.choice.row) + 1) % nearest.length]);
  };
  chart.setAttribute("aria-label", "Fronts. Click a point for its design, or choose one with the controls that follow.");
  useKeys(chart, () => zoomTo("region"));
  addTurning();
  return redraw;
}
