// The chosen point: where it is from, its design, and the command that gives it again.

const NOT_STORED = -1;
const CHECK_TITLES = { load_factor: "whole-truss buckling" };

/** A utilisation above 1 is never rounded to 1. */
function ratioText(value) {
  if (!Number.isFinite(value)) return "not sound";
  const decimals = upTo(14).find((more) => value <= 1 || Number(value.toFixed(3 + more)) > 1);
  return value.toFixed(3 + decimals);
}

function fact(name, text) {
  return element("div", {}, element("dt", {}, name), element("dd", {}, text));
}

function commandBox(id, text) {
  const code = element("code", { id, tabindex: 0 }, text);
  const button = element("button", { "aria-label": "Copy the command" }, "Copy");
  button.onclick = () => {
    // Unlike the clipboard's own interface, this works in a sandboxed frame.
    getSelection().selectAllChildren(code);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  };
  return element("div", { class: "command" }, code, button);
}

function listing(label, header, rows) {
  return element("div", { class: "scroll short", tabindex: 0, role: "region", "aria-label": label }, table(header, rows));
}

/** Each variable's value as text: a choice by its name, and a number with all its digits. */
function valuesOf(form, designs, place) {
  return rowOf(designs.values, form.variables.length, place).map((value, j) => {
    const options = form.options[form.variables[j][1]];
    return options ? options[Math.round(value)] : String(value);
  });
}

function trussDesign(truss, designs, place, values) {
  const areas = new Map(truss.sections);
  const sizes = truss.groups.map(([group, variable, area]) => {
    if (variable === null) return { group, area, isFixed: true };
    const size = values[variable];
    return areas.size ? { group, area: areas.get(size), section: size } : { group, area: Number(size) };
  });
  const flat = designs.coordinates.length ? designs.coordinates : truss.coordinates;
  const first = designs.coordinates.length ? place * truss.nodes.length : 0;
  const nodes = truss.nodes.map((_, node) => rowOf(flat, truss.dimensions, first + node));
  return { truss, sizes, nodes, percents: rowOf(designs.bars, truss.barGroups.length, place) };
}

function groupListing({ truss, sizes, percents }) {
  const worst = sizes.map(() => 0);
  percents.forEach((percent, bar) => (worst[truss.barGroups[bar]] = Math.max(worst[truss.barGroups[bar]], percent)));
  const hasSections = truss.sections.length > 0;
  const rows = sizes.map(({ group, area, section, isFixed }, index) => [
    group,
    ...(hasSections ? [section ?? ""] : []),
    rounded(area, 6) + (isFixed ? " (fixed)" : ""),
    percents.length ? utilisationText(worst[index]) : "",
  ]);
  const area = truss.units.length ? `area (${truss.units.length}²)` : "area";
  return listing("Groups", ["group", ...(hasSections ? ["section"] : []), area, "utilisation"], rows);
}

function evaluateCommand(truss, values) {
  const parts = [[truss.sections.length ? "--sections" : "--areas", values.slice(0, truss.sized)], ["--shape", values.slice(truss.sized)]];
  const options = parts.flatMap(([flag, own]) => (own.length ? [flag, own.join(",")] : []));
  const line = () => {
    const name = truss.builtIn ?? truss.file.replace(/^-/, "./-") + truss.suffix;
    return ["tracker", "evaluate", name, ...options].map(shellQuoted).join(" ");
  };
  const box = commandBox("evaluate-command", line());
  const heading = element("h4", {}, "To analyse it again, with any warnings");
  if (truss.builtIn) return [heading, box];
  const file = element("input", { type: "text", id: "truss-file", value: truss.file });
  file.oninput = () => {
    truss.file = file.value;
    box.firstChild.textContent = line();
  };
  return [heading, element("label", { class: "hint" }, "The truss's file, as it was run", file), box];
}

/** Draws the truss. Returns its utilisations, the warnings above the drawing, and all that is below it. */
function trussParts(fronts, form, designs, place, values) {
  const truss = form.drawing;
  const design = trussDesign(truss, designs, place, values);
  showTruss(design);
  const checks = rowOf(designs.checks, truss.checks.length, place);
  const ratios = truss.checks.map((name, k) => fact(`Utilisation: ${CHECK_TITLES[name] ?? name}`, ratioText(checks[k])));
  const above = [];
  const warn = (text) => above.push(element("p", { class: "warning" }, text));
  if (!checks.every((ratio) => ratio <= 1)) warn("This design exceeds its limits.");
  if (designs.differing.includes(place)) {
    const found = rowOf(designs.analysed, fronts.objectives.length, designs.differing.indexOf(place));
    const told = found.map((value, k) => `${fronts.objectives[k].name} ${fronts.writers[k](value)}`);
    warn(`Analysed anew, this design does not give the stored values, but ${told.join(", ")}.`);
  }
  const shapes = form.variables.map(([name], j) => [name, values[j]]).slice(truss.sized);
  const remarks = [
    truss.cases > 1 && "A bar's colour is its highest utilisation in any strength case.",
    truss.cases > truss.loads.length && `The loads of the first ${truss.loads.length} cases can be drawn.`,
    ...truss.scope,
  ];
  const below = [
    ...(truss.hasCommand ? evaluateCommand(truss, values) : []),
    element("p", { class: "hint" }, remarks.filter(Boolean).join(" ")),
    groupListing(design),
    shapes.length > 0 && listing("Shape", ["shape variable", "value"], shapes),
  ];
  return [ratios, above, below];
}

function whyNoDesign(form, place, isFinal) {
  if (place !== NOT_STORED) return "Its design is stored, but was left out to keep this page small. The command below lists it.";
  return isFinal || !form.variables.length
    ? "Its design was not stored."
    : "Its design was not stored: the point left the archive before the run ended. --keep-designs all stores those too.";
}

function showNoDesign(text) {
  byId("truss").hidden = true;
  replace(byId("design-summary"), element("p", { class: "hint" }, text));
  replace(byId("design-details"));
}

function showDesign(fronts, { series, front, algorithm }, row) {
  const [form, place] = [fronts.forms[series.form], series.places[row]];
  const isFinal = front.isFinal ?? true;
  const moment = isFinal ? "at its end" : `after generation ${whole(front.generation)}`;
  const objectives = pointOf(fronts, series, row).map((value, k) => {
    const { name, unit } = fronts.objectives[k];
    return fact(name, withUnit(fronts.writers[k](value), unit));
  });
  let [ratios, above, below] = [[], [], []];
  if (place < 0) {
    above = [element("p", { class: "warning" }, whyNoDesign(form, place, isFinal))];
  } else {
    const values = valuesOf(form, series.designs, place);
    if (form.drawing) [ratios, above, below] = trussParts(fronts, form, series.designs, place, values);
    else below = [listing("Variables", ["variable", "value"], form.variables.map(([name], j) => [name, values[j]]))];
  }
  byId("truss").hidden = place < 0 || !form.drawing;
  const heading = element("h3", {}, swatch(algorithm), ` ${algorithm.name}, ${runOf(series, row)}, ${moment}`);
  replace(byId("design-summary"), heading, element("dl", { class: "facts" }, objectives, ratios), above);
  const earlier = isFinal ? "" : ` --generation ${front.generation}`;
  const command = `${study.frontCommand} ${series.runs[series.owners[row]][0]}${earlier} --format csv`;
  replace(byId("design-details"), below, element("h4", {}, "To list this run's whole archive"), commandBox("front-command", command));
}
