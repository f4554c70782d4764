// Reads a plot's values out where the pointer, a finger or the arrow keys are.

const STEPS = { ArrowLeft: -1, ArrowRight: 1, PageDown: -7, PageUp: 7, Home: -1e6, End: 1e6 };

const guide = element("div", "plot-guide");
const readout = element("div", "plot-readout");
readout.setAttribute("role", "status");
let parsed = {};
let shown = null; // The figure, and which of its stops.

function element(name, className, textContent = "") {
  return Object.assign(document.createElement(name), { className, textContent });
}

/** A figure holds a drawing for each width of screen, and one of them is displayed. */
function plotIn(figure) {
  const json = figure?.dataset.values;
  const svg = json && [...figure.querySelectorAll("svg")].find((one) => one.getBoundingClientRect().width);
  if (!svg) return null;
  if (parsed.json !== json) parsed = { json, values: JSON.parse(json) };
  const { x, y, width, height } = svg.getBoundingClientRect();
  const [left, top, across, down] = svg.dataset.box.split(" ");
  const box = new DOMRect(x + left * width, y + top * height, across * width, down * height);
  return parsed.values.stops.length ? { box, ...parsed.values } : null;
}

function show(figure, wanted) {
  const plot = plotIn(figure);
  if (!plot) return hide();
  const { box, axis, names, stops } = plot;
  const place = Math.max(0, Math.min(wanted, stops.length - 1));
  const [across, date, ...texts] = stops[place];
  shown = { figure, place };

  const rows = texts.flatMap((text, row) =>
    text ? [element("span", "", `${names[row]} `), element("b", "", `${text} `)] : [],
  );
  readout.replaceChildren(element("b", "when", `${date} `), ...rows, element("span", "axis", axis));
  guide.hidden = readout.hidden = false;
  const x = box.left + across * box.width;
  const top = scrollY + box.top;
  const { offsetWidth: width, offsetHeight: height } = readout;
  // On a phone it would hide the plot, and a finger would hide it.
  const isCramped = box.width < 2.2 * width;
  const left = isCramped ? box.left + across * (box.width - width) : across > 0.5 ? x - width - 10 : x + 10;
  guide.style.cssText = `top: ${top}px; left: ${scrollX + x}px; height: ${box.height}px`;
  readout.style.cssText = `top: ${isCramped ? top - height : top}px; left: ${scrollX + left}px`;
}

function hide() {
  shown = null;
  guide.hidden = readout.hidden = true;
}

function followPointer({ target, clientX }) {
  const figure = target.closest?.("figure");
  const plot = plotIn(figure);
  if (!plot) return shown?.figure === document.activeElement || hide();
  const gaps = plot.stops.map(([across]) => Math.abs(plot.box.left + across * plot.box.width - clientX));
  const nearest = gaps.indexOf(Math.min(...gaps));
  if (shown?.figure !== figure || shown.place !== nearest) show(figure, nearest);
}

/** Where the forecast starts, or else the end of this winter's snow, or else the first stop. */
function startOf({ names, stops }) {
  const has = (name) => (stop) => names.includes(name) && stop[2 + names.indexOf(name)];
  return Math.max(0, stops.findIndex(has("Median")), stops.findLastIndex(has("This winter")));
}

function followKeys(event) {
  const plot = event.target.matches("figure") && plotIn(event.target);
  if (event.key === "Escape") hide();
  if (!plot || !(event.key in STEPS) || event.altKey || event.metaKey) return;
  event.preventDefault();
  show(event.target, shown?.figure === event.target ? shown.place + STEPS[event.key] : startOf(plot));
}

function followFocus({ target }) {
  const plot = target.matches?.("figure") && plotIn(target);
  if (plot && shown?.figure !== target) show(target, startOf(plot));
}

function adopt() {
  for (const figure of document.querySelectorAll("figure[data-values]")) figure.tabIndex = 0;
  if (shown) show(shown.figure, shown.place);
}

hide();
document.body.append(guide, readout);
adopt();
document.addEventListener("patched", adopt);
document.addEventListener("pointermove", followPointer);
document.addEventListener("pointerdown", followPointer);
document.addEventListener("keydown", followKeys);
document.addEventListener("focusin", followFocus);
document.addEventListener("focusout", ({ target }) => shown?.figure === target && hide());
addEventListener("resize", adopt);
