// One look for every Plotly chart. All are SVG, so they need no WebGL.

const SYMBOLS = {
  o: ["circle", "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"],
  s: ["square", "M-4-4h8v8h-8z"],
  "^": ["triangle-up", "M0-5l5 9h-10z"],
  D: ["diamond", "M0-5l5 5-5 5-5-5z"],
  v: ["triangle-down", "M0 5l5-9h-10z"],
  P: ["cross", "M-2-5h4v3h3v4h-3v3h-4v-3h-3v-4h3z"],
  X: ["x", "M0-2l3-3 2 2-3 3 3 3-2 2-3-3-3 3-2-2 3-3-3-3 2-2z"],
  "<": ["triangle-left", "M-5 0l9-5v10z"],
  ">": ["triangle-right", "M5 0l-9-5v10z"],
};
const DASHES = { "-": [], "--": [7, 4], "-.": [8, 3, 2, 3], ":": [2, 3], "-..": [8, 2, 2, 2, 2, 2] };
const INK = "#1b2430";
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false };
const KEYS = "Drag to zoom and double-click to go back, or use the keys +, −, 0 and the arrows.";

/** Plotly reads tags and entities in every label. Its `%{…}` templates are never used here. */
function plain(text, longest = 200) {
  const letters = [...text];
  const half = longest >> 1;
  if (letters.length > longest) letters.splice(half, letters.length - 2 * half, "…");
  return letters.join("").replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]);
}

function markerOf({ colour, marker }, size = 7) {
  const [symbol] = SYMBOLS[marker];
  return { color: colour, symbol, size: symbol.startsWith("triangle") && size > 0 ? size + 2 : size };
}

function lineOf({ colour, line }) {
  return { color: colour, width: 2, dash: DASHES[line].map((size) => `${size}px`).join() || "solid" };
}

function axis(title, more = {}) {
  const look = { gridcolor: "#edf0f3", linecolor: "#aab4c0", zeroline: false, automargin: true };
  const numbers = { exponentformat: "power", minexponent: 6, separatethousands: true };
  return { type: "linear", title: { text: plain(title, 70), standoff: 8 }, ...numbers, ...look, ...more };
}

/** An axis with a row for each label, the first at the top. */
function rowAxis(labels) {
  const ticks = { tickvals: upTo(labels.length), ticktext: labels.map((label) => plain(label, 44)) };
  return axis("", { ...ticks, range: [labels.length - 0.4, -0.6], fixedrange: true, showgrid: false });
}

/** The area between two curves, where both are finite. */
function band(xs, lows, highs, colour) {
  const kept = upTo(xs.length).filter((i) => Number.isFinite(lows[i]) && Number.isFinite(highs[i]));
  const back = [...kept].reverse();
  return {
    x: [...kept, ...back].map((i) => xs[i]),
    y: [...kept.map((i) => lows[i]), ...back.map((i) => highs[i])],
    mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: `${colour}2e`, hoverinfo: "skip",
  };
}

function plot(node, traces, layout, config = {}) {
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 10, r: 14, t: 14, b: 10 },
    hoverlabel: { bgcolor: "#fff", font: { color: INK }, align: "left" },
    hovermode: "closest",
    showlegend: false,
  };
  return Plotly.react(node, traces, { ...look, ...layout }, { ...CONFIG, ...config });
}

/** Scale a chart's ranges about their middles, and shift them by shares of their lengths. */
function moveView(node, factor, shifts = [0, 0]) {
  const changes = {};
  ["xaxis", "yaxis"].forEach((name, index) => {
    if (node.layout[name].fixedrange) return;
    const [low, high] = node.layout[name].range;
    const middle = (low + high) / 2 + shifts[index] * (high - low);
    changes[`${name}.range`] = [-0.5, 0.5].map((side) => middle + side * factor * (high - low));
  });
  if (Object.keys(changes).length) Plotly.relayout(node, changes);
}

function useKeys(node, reset) {
  const moves = {
    "+": [0.6], "=": [0.6], "-": [1 / 0.6],
    ArrowLeft: [1, [-0.2, 0]], ArrowRight: [1, [0.2, 0]], ArrowUp: [1, [0, 0.2]], ArrowDown: [1, [0, -0.2]],
  };
  filled(node, { tabindex: 0, role: "figure", "aria-description": KEYS }, []);
  node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !node.layout) return;
    if (event.key === "0") reset();
    else if (event.key in moves) moveView(node, ...moves[event.key]);
    else return;
    event.preventDefault();
  });
}

/** What it returns calls `draw`: at once if the node is in sight, and else when it comes into it. */
function lazily(node, draw) {
  let [isInSight, isStale] = [false, true];
  const catchUp = () => {
    if (!(isInSight && isStale)) return;
    isStale = false;
    draw();
  };
  new IntersectionObserver((entries) => {
    isInSight = entries.at(-1).isIntersecting;
    catchUp();
  }, { rootMargin: "0px 0px 150px" }).observe(node);
  addEventListener("beforeprint", () => isStale && draw());
  return () => {
    isStale = true;
    catchUp();
  };
}

/** A chart in `parent`. `describe` gives its traces and layout. Returns what redraws it. */
function addChart(parent, label, describe) {
  const node = parent.appendChild(element("div", { class: "chart", "aria-label": label }));
  const draw = () => {
    const { traces, layout, rows } = describe();
    if (rows !== undefined) node.style.height = `${(layout.height = 95 + 28 * rows)}px`;
    const title = { text: plain(layout.title ?? label, 80), font: { size: 13, weight: 600 }, x: 0.01 };
    plot(node, traces, { ...layout, title, margin: { l: 10, r: 14, t: 36, b: 10 } });
  };
  useKeys(node, draw);
  return lazily(node, draw);
}

function message(text) {
  return { text, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, bgcolor: "#ffffffd9" };
}
