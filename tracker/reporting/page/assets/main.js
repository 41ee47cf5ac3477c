// Put the page together. A problem's data is read when it is first drawn.

let opened = { index: null, data: null };

function currentProblem() {
  const index = byId("problem").value;
  if (index !== opened.index) opened = { index, data: readData(`problem-data-${index}`) };
  return opened.data;
}

const redraws = [...addSummaries(), ...addIndicators(currentProblem), addFronts(currentProblem)];

function redrawAll() {
  for (const notes of document.querySelectorAll("[data-problem]")) {
    notes.hidden = notes.dataset.problem !== byId("problem").value;
  }
  for (const redraw of redraws) redraw();
}

addToggles(redrawAll);
byId("problem").oninput = redrawAll;
redrawAll();

// In a sandboxed frame, as in MLflow, a link to an anchor would leave the page.
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = (event) => {
    event.preventDefault();
    const section = byId(link.getAttribute("href").slice(1));
    section.scrollIntoView();
    section.focus({ preventScroll: true });
  };
}
