// Reading the page's data, and building elements. Users' names only ever become text nodes.

const ARRAYS = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u2: Uint16Array, u1: Uint8Array };
const byId = (id) => document.getElementById(id);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const whole = (count) => count.toLocaleString("en");
const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits)));
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const study = readData("study-data");

function readData(id) {
  return JSON.parse(byId(id).textContent, (_, value) => (value?.packed ? unpacked(value) : value));
}

function unpacked({ packed, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) raw[index] = text.charCodeAt(index);
  return new ARRAYS[packed](raw.buffer);
}

/** One row of a flat array. */
function rowOf(values, width, row) {
  return Array.from(values.subarray(row * width, (row + 1) * width));
}

/** The least and the largest finite value. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child || child === 0) node.append(child);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(node, ...children) {
  node.replaceChildren();
  filled(node, {}, children);
}

function table(header, rows) {
  const head = element("tr", {}, header.map((name) => element("th", { scope: "col" }, name)));
  const body = rows.map((row) => element("tr", {}, row.map((cell) => element("td", {}, cell))));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, body));
}

/** From pairs of a value and its text. */
function setOptions(select, options) {
  replace(select, options.map(([value, text]) => element("option", { value }, text)));
}

function shellQuoted(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\"'\"'")}'`;
}
