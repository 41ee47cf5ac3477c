// A checkbox for each algorithm, which is the charts' legend too. All sets of them agree.

function swatch(algorithm) {
  const { colour, marker, line } = algorithm;
  const dashes = DASHES[line].join(" ") || "none";
  return symbol(
    shape("path", { d: "M-15 0h30", stroke: colour, "stroke-width": 2, "stroke-dasharray": dashes }),
    shape("path", { d: SYMBOLS[marker][1], fill: colour }),
  );
}

function symbol(...parts) {
  return shape("svg", { class: "swatch", viewBox: "-15 -7 30 14", "aria-hidden": true }, parts);
}

function addToggles(onChange) {
  const boxes = [];
  const counts = [];
  const refresh = () => {
    for (const [box, algorithm] of boxes) box.checked = algorithm.isOn;
    const on = study.algorithms.filter((algorithm) => algorithm.isOn).length;
    for (const count of counts) count.textContent = `${on} of ${study.algorithms.length} shown`;
  };
  const set = (algorithms, isOn) => {
    for (const algorithm of algorithms) algorithm.isOn = isOn;
    refresh();
    onChange();
  };
  for (const group of document.querySelectorAll(".toggles")) {
    if (study.algorithms.length > 4) {
      counts.push(group.appendChild(element("span", { class: "hint" })));
      for (const [text, isOn] of [["All", true], ["None", false]]) {
        group.appendChild(element("button", {}, text)).onclick = () => set(study.algorithms, isOn);
      }
    }
    for (const algorithm of [...study.algorithms].sort((a, b) => b.isOn - a.isOn)) {
      const box = element("input", { type: "checkbox" });
      box.onchange = () => set([algorithm], box.checked);
      boxes.push([box, algorithm]);
      group.append(element("label", {}, box, swatch(algorithm), algorithm.name));
    }
  }
  refresh();
}
