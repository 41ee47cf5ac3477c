// A truss in parallel projection with z up: colour for utilisation, thickness for area.

const RAMP = ["#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58"];
const [OVER, HALO, UNCHECKED, LOAD, MASS] = ["#d7191c", "#ffc9a3", "#4a5a6a", "#8a2b8f", "#f0c050"];
const [SHEET_WIDTH, SHEET_MARGIN, MANY_LOADS] = [520, 36, 60];
const PIN = "M0 0l-6 10h12z";
let drawn = null;

/** A bar's utilisation is held in hundredths, up to 255. */
const utilisationText = (percent) => (percent === 255 ? "above 2.5" : (percent / 100).toFixed(2));

function barColour(percent) {
  if (percent === undefined) return UNCHECKED;
  if (percent > 100) return OVER;
  const place = (percent / 100) * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  const channel = (stop, k) => parseInt(RAMP[stop].slice(1 + 2 * k, 3 + 2 * k), 16);
  const mixed = (k) => channel(below, k) + (place - below) * (channel(below + 1, k) - channel(below, k));
  return `rgb(${upTo(3).map((k) => Math.round(mixed(k)))})`;
}

/** From a vector to: right, down, and away from the reader. */
function projection(dimensions) {
  if (dimensions === 2) return ([x, y]) => [x, -y, 0];
  const [turn, tilt] = ["turn", "tilt"].map((id) => (byId(id).value * Math.PI) / 180);
  return ([x, y, z]) => {
    const [right, away] = [x * Math.cos(turn) + y * Math.sin(turn), y * Math.cos(turn) - x * Math.sin(turn)];
    return [right, -z * Math.cos(tilt) - away * Math.sin(tilt), away * Math.cos(tilt) - z * Math.sin(tilt)];
  };
}

/** It does not change as the truss turns, or the controls below would move. */
function sheetHeight({ coordinates, dimensions }) {
  const sides = upTo(dimensions).map((k) => extent(coordinates.filter((_, i) => i % dimensions === k)));
  const [up, ...level] = sides.map(([low, high]) => high - low).reverse();
  const height = 2 * SHEET_MARGIN + ((SHEET_WIDTH - 2 * SHEET_MARGIN) * up) / (Math.max(...level) || up);
  return Math.min(440, Math.max(dimensions === 2 ? 200 : 320, height));
}

function onSheet(nodes, project, height) {
  const seen = nodes.map(project);
  const [[left, right], [top, bottom]] = [0, 1].map((k) => extent(seen.map((node) => node[k])));
  const room = [SHEET_WIDTH, height].map((side) => side - 2 * SHEET_MARGIN);
  const scale = 1 / (Math.max((right - left) / room[0], (bottom - top) / room[1]) || 1);
  return seen.map(([x, y, depth]) => [
    SHEET_WIDTH / 2 + scale * (x - (left + right) / 2), height / 2 + scale * (y - (top + bottom) / 2), depth,
  ]);
}

function arrow([x, y], [dx, dy], colour, width) {
  const length = Math.hypot(dx, dy);
  const head = Math.min(4 * width, length);
  const transform = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  const d = `M0 0H${length}l${-head} ${-head / 2.5}v${head / 1.25}L${length} 0`;
  return shape("path", { d, transform, stroke: colour, fill: colour, "stroke-width": width });
}

function barShapes({ truss, sizes, percents }, places) {
  const count = truss.barGroups.length;
  const largest = extent(sizes.map(({ area }) => area))[1];
  const widest = Math.max(1.5, Math.min(9, 90 / Math.sqrt(count)));
  const depth = (bar) => places[truss.bars[2 * bar]][2] + places[truss.bars[2 * bar + 1]][2];
  return upTo(count).sort((a, b) => depth(b) - depth(a)).flatMap((bar) => {
    const [[x1, y1], [x2, y2]] = rowOf(truss.bars, 2, bar).map((node) => places[node]);
    const { group, area, section } = sizes[truss.barGroups[bar]];
    const width = Math.max(Math.min(1, widest / 4), (widest * area) / largest);
    const line = (stroke, size) => ({ x1, y1, x2, y2, stroke, "stroke-width": size, "stroke-linecap": "round" });
    const use = percents.length ? `, utilisation ${utilisationText(percents[bar])}` : "";
    const told = `Bar ${truss.barNames[bar]}, group ${group}: ${section ?? `area ${rounded(area)}`}${use}`;
    const own = shape("line", { ...line(barColour(percents[bar]), width), "data-bar": bar }, shape("title", {}, told));
    return percents[bar] > 100 ? [shape("line", line(HALO, width + 5)), own] : own;
  });
}

function nodeShapes({ truss }, places) {
  const size = Math.max(0.5, Math.min(1, 10 / Math.sqrt(places.length)));
  const at = (node) => `translate(${places[node].slice(0, 2)}) scale(${size})`;
  const disc = (node, r, fill) =>
    shape("circle", { r, fill, stroke: INK, transform: at(node) }, shape("title", {}, `Node ${truss.nodes[node]}`));
  const supports = places.flatMap((_, node) => {
    const held = [..."xyz"].filter((_, k) => rowOf(truss.fixed, truss.dimensions, node)[k]);
    if (!held.length) return [];
    const look = { d: PIN, fill: held.length === truss.dimensions ? "#555" : "#fff", stroke: INK, class: "support" };
    const transform = at(node) + (held.join() === "x" ? " rotate(90)" : "");
    return shape("path", { ...look, transform }, shape("title", {}, `Node ${truss.nodes[node]}, held in ${held.join(", ")}`));
  });
  const joints = places.length <= 100 ? places.map((_, node) => disc(node, 2.2, "#fff")) : [];
  return [...supports, ...joints, ...Array.from(truss.masses, (node) => disc(node, 4.5, MASS))];
}

function loadShapes({ truss }, places, project) {
  const loads = truss.loads[byId("load-case").value];
  if (!loads) return [];
  const forces = upTo(loads.nodes.length).map((row) => rowOf(loads.forces, truss.dimensions, row));
  const largest = extent(forces.map((force) => Math.hypot(...force)))[1];
  const [longest, width] = forces.length > 24 ? [14, 0.6] : [32, 1.6];
  return forces.map((force, row) => {
    const size = Math.hypot(...force);
    const way = project(force).map((part) => (part / size) * longest * (0.5 + (0.5 * size) / largest));
    const told = withUnit(`Load on node ${truss.nodes[loads.nodes[row]]}: ${force.map((part) => rounded(part)).join(", ")}`, truss.units.force);
    return filled(arrow(places[loads.nodes[row]], way, LOAD, width), { class: "load" }, [shape("title", {}, told)]);
  });
}

function compass(dimensions, project, height) {
  const origin = [26, height - 24];
  return upTo(dimensions).flatMap((k) => {
    const [dx, dy] = project(upTo(3).map((other) => 15 * (other === k)));
    const place = { x: origin[0] + 1.4 * dx - 3, y: origin[1] + 1.4 * dy + 3, "font-size": 10, fill: "#55616f" };
    return [arrow(origin, [dx, dy], "#8793a1", 0.8), shape("text", place, "xyz"[k])];
  });
}

function drawTruss() {
  const { truss, nodes } = drawn;
  const project = projection(truss.dimensions);
  const height = sheetHeight(truss);
  const places = onSheet(nodes, project, height);
  byId("truss-drawing").setAttribute("viewBox", `0 0 ${SHEET_WIDTH} ${height}`);
  const parts = [barShapes(drawn, places), loadShapes(drawn, places, project), nodeShapes(drawn, places)];
  replace(byId("truss-drawing"), ...parts, compass(truss.dimensions, project, height));
}

function trussKey({ truss, percents }) {
  const entry = (text, attributes) => element("span", {}, symbol(shape("path", attributes)), text);
  const ramp = element("span", { class: "ramp", style: `background: linear-gradient(90deg, ${RAMP})` });
  const held = upTo(truss.nodes.length).map((node) => rowOf(truss.fixed, truss.dimensions, node).filter(Boolean).length);
  const support = (fill) => ({ d: PIN, fill, stroke: INK, transform: "translate(0 -5)" });
  return [
    percents.length ? element("span", {}, "Bar utilisation 0", ramp, "1") : element("span", {}, "No bar is checked"),
    percents.some((percent) => percent > 100) && entry("Above 1", { d: "M-12-2h24v4h-24z", fill: OVER, stroke: HALO, "stroke-width": 2 }),
    element("span", {}, "Thickness is area"),
    held.includes(truss.dimensions) && entry("Pin", support("#555")),
    held.some((count) => count && count < truss.dimensions) && entry("Roller", support("#fff")),
    truss.masses.length > 0 && entry("Added mass", { d: SYMBOLS.o[1], fill: MASS, stroke: INK }),
    truss.loads.length > 0 && element("span", {}, symbol(arrow([-10, 0], [20, 0], LOAD, 1.4)), "Load"),
  ];
}

/** `design` has the truss, its nodes' places, each group's size and each bar's utilisation. */
function showTruss(design) {
  const { truss } = design;
  if (truss !== drawn?.truss) {
    const cases = truss.loads.map(({ name }, index) => [index, name]);
    setOptions(byId("load-case"), [...cases, [-1, "none"]]);
    // So many arrows would hide the bars.
    if (truss.loads[0]?.nodes.length > MANY_LOADS) byId("load-case").value = -1;
    byId("load-case").parentNode.hidden = !cases.length;
    for (const control of document.querySelectorAll(".turning")) control.hidden = truss.dimensions === 2;
    byId("truss-drawing").classList.toggle("turns", truss.dimensions === 3);
    byId("truss-drawing").setAttribute("aria-label", `A truss of ${counted(truss.barGroups.length, "bar")}`);
  }
  drawn = design;
  replace(byId("truss-key"), trussKey(design));
  drawTruss();
}

function addTurning() {
  const drawing = byId("truss-drawing");
  let start = null;
  for (const id of ["turn", "tilt", "load-case"]) byId(id).oninput = drawTruss;
  drawing.onpointerdown = (event) => {
    if (drawn.truss.dimensions === 2) return;
    start = [event.clientX, event.clientY, Number(byId("turn").value), Number(byId("tilt").value)];
    drawing.setPointerCapture(event.pointerId);
  };
  drawing.onpointermove = (event) => {
    if (!start) return;
    const turn = start[2] - 0.6 * (event.clientX - start[0]);
    byId("turn").value = turn - 360 * Math.round(turn / 360);
    byId("tilt").value = start[3] + 0.6 * (event.clientY - start[1]);
    drawTruss();
  };
  drawing.onlostpointercapture = () => (start = null);
}
