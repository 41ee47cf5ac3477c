// Across problems: mean ranks and performance profiles.

function rankChart({ title, ranks, difference, p }) {
  const order = upTo(ranks.length).sort((a, b) => ranks[a] - ranks[b]);
  const traces = order.map((index, row) => {
    const algorithm = study.algorithms[index];
    return {
      x: [ranks[index]], y: [row], mode: "markers", marker: markerOf(algorithm, 11),
      error_x: { type: "constant", value: difference / 2, color: algorithm.colour, thickness: 2 },
      hovertext: `${plain(algorithm.name)}: ${ranks[index].toFixed(2)}`, hoverinfo: "text",
    };
  });
  const ticks = ranks.length <= 12 ? { tickvals: upTo(ranks.length).map((rank) => rank + 1) } : {};
  const layout = {
    title: `${title}: critical difference ${difference.toFixed(2)}, Friedman's p = ${rounded(p, 2)}`,
    xaxis: axis("Mean rank (1 is best)", ticks),
    yaxis: rowAxis(order.map((index) => `${study.algorithms[index].name} (${ranks[index].toFixed(2)})`)),
  };
  return { traces, layout, rows: ranks.length };
}

function profileChart({ largest, ratios }) {
  const end = largest + Math.max(0.03 * (largest - 1), 1e-3);
  const traces = study.algorithms.flatMap((algorithm, index) => {
    if (!algorithm.isOn) return [];
    const own = ratios[index];
    const x = [...new Set([1, ...own.filter(Number.isFinite), end])];
    const solved = x.map((ratio) => own.filter((other) => other <= ratio).length);
    const told = (ratio, step) =>
      `${plain(algorithm.name)}<br>within ${rounded(ratio)} times the best on ${solved[step]} of ${own.length}`;
    return {
      x, y: solved.map((count) => count / own.length), mode: "lines+markers",
      line: { ...lineOf(algorithm), shape: "hv" },
      marker: markerOf(algorithm, x.map((ratio) => (ratio === end ? 0 : 6))),
      hovertext: x.map(told), hoverinfo: "text",
    };
  });
  const xaxis = axis("Ratio to the best, τ", { range: [1 - 0.02 * (end - 1), end] });
  return { traces, layout: { xaxis, yaxis: axis("Share of problems, ρ(τ)", { range: [-0.04, 1.04] }) } };
}

/** Returns what redraws the charts that follow the toggles. */
function addSummaries() {
  for (const ranks of study.ranks) addChart(byId("ranks"), `Mean ranks by ${ranks.title}`, () => rankChart(ranks));
  return study.profiles.map((profile) => addChart(byId("profiles"), profile.title, () => profileChart(profile)));
}
