// @ts-check
// Rate, latency and hit ratio over the last minutes. Pointing at a plot reads out that moment.

import { byId, h, setText } from "./dom.js";
import { compact, duration, latency, percent } from "./format.js";

/** @import {Sample} from "./types.js" */
/** @typedef {{name: string, tone: string, of: (sample: Sample) => ?number}} Series */

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {Series[]} series
 * @property {(value: number) => string} format
 * @property {number} leastTop the top of the scale while all values are below it
 * @property {string} empty what to say while there is nothing to draw
 */

const SHORTEST_SPAN_MILLIS = 60_000;

/** @type {Plot[]} */
const PLOTS = [
  {
    title: "Requests/s",
    series: [
      { name: "all", tone: "accent", of: (sample) => sample.requestsPerSecond },
      { name: "errors", tone: "bad", of: (sample) => sample.errorsPerSecond },
    ],
    format: compact,
    leastTop: 10,
    empty: "No requests lately",
  },
  {
    title: "Latency",
    series: [
      { name: "p50", tone: "accent", of: (sample) => sample.p50Seconds },
      { name: "p99", tone: "parity", of: (sample) => sample.p99Seconds },
    ],
    format: latency,
    leastTop: 0.001,
    empty: "No requests lately",
  },
  {
    title: "Hit ratio",
    series: [{ name: "hits", tone: "good", of: (sample) => sample.hitRatio }],
    format: percent,
    leastTop: 1,
    empty: "No reads lately",
  },
];

const plots = PLOTS.map(createPlot);

/** @param {Sample[]} samples oldest first */
export const showTraffic = (samples) => plots.forEach((update) => update(samples));

/**
 * @param {Plot} plot
 * @returns {(samples: Sample[]) => void}
 */
function createPlot({ title, series, format, leastTop, empty }) {
  const readouts = series.map(() => h("b"));
  const legend = series.map(({ name, tone }, i) =>
    h("li", { class: tone }, `${name} `, readouts[i]),
  );
  const [high, middle, since, until] = [h("span"), h("span"), h("span"), h("span")];
  const nothing = h("p", { class: "empty" }, empty);
  // Both axes run from 0 to 1, and the picture is stretched to fit.
  const canvas = svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none", role: "img" });
  byId("plots").append(
    h(
      "div",
      { class: "card" },
      h("header", {}, h("h2", {}, title), h("ul", { class: "legend" }, ...legend)),
      h(
        "div",
        { class: "plot" },
        h("div", { class: "axis y", "aria-hidden": "true" }, high, middle, h("span", {}, "0")),
        canvas,
        nothing,
        h("div", { class: "axis x", "aria-hidden": "true" }, since, until),
      ),
    ),
  );

  /** @type {Sample[]} */
  let samples = [];
  /** @type {?number} */
  let pointer = null;

  function draw() {
    const end = samples.at(-1)?.atMillis ?? 0;
    const span = Math.max(SHORTEST_SPAN_MILLIS, end - (samples[0]?.atMillis ?? 0));
    const x = (/** @type {Sample} */ sample) => 1 - (end - sample.atMillis) / span;
    const peak = Math.max(0, ...series.flatMap(({ of }) => samples.map((s) => of(s) ?? 0)));
    const top = Math.max(leastTop, roundUp(peak));
    const pointed = samples.find((sample) => pointer !== null && x(sample) >= pointer);
    const shown = pointed ?? samples.at(-1);

    canvas.replaceChildren(svg("path", { class: "grid", d: "M0 0H1M0 .5H1M0 1H1" }));
    series.forEach(({ of, tone }, i) => {
      // A second series that never leaves zero would only paint the axis.
      if (i === 0 || samples.some(of)) canvas.append(...curves(runs(samples, x, of, top), tone));
      const value = shown ? of(shown) : null;
      setText(readouts[i], value === null ? "–" : format(value));
    });
    if (pointed) canvas.append(svg("path", { class: "cursor", d: `M${x(pointed)} 0V1` }));
    canvas.ariaLabel = `${title} over ${duration(span / 1000)}, at most ${format(peak)}`;
    nothing.hidden = samples.some((s) => s.requestsPerSecond > 0 && series[0].of(s) !== null);
    setText(high, format(top));
    setText(middle, format(top / 2));
    setText(since, `${duration(span / 1000)} ago`);
    setText(until, pointed ? new Date(pointed.atMillis).toLocaleTimeString() : "now");
  }

  canvas.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = canvas.getBoundingClientRect();
    pointer = (clientX - left) / width;
    draw();
  });
  canvas.addEventListener("pointerleave", () => {
    pointer = null;
    draw();
  });
  return (latest) => {
    samples = latest;
    draw();
  };
}

/**
 * The points of a series, broken wherever a sample has no value.
 * @param {Sample[]} samples
 * @param {(sample: Sample) => number} x
 * @param {Series["of"]} of
 * @param {number} top
 */
function runs(samples, x, of, top) {
  /** @type {[number, number][][]} */
  const found = [[]];
  for (const sample of samples) {
    const value = of(sample);
    if (value === null) found.push([]);
    else found[found.length - 1].push([x(sample), 1 - value / top]);
  }
  return found.filter((run) => run.length > 0);
}

/** @type {(runs: [number, number][][], tone: string) => SVGElement[]} */
function curves(runs, tone) {
  return runs.flatMap((run) => {
    // The first point is given twice, so that a run of one point shows as a dot.
    const line = `M${run[0]}L${run.join(" ")}`;
    return [
      svg("path", { class: `area ${tone}`, d: `${line}V1H${run[0][0]}Z` }),
      svg("path", { class: `line ${tone}`, d: line }),
    ];
  });
}

/**
 * The next number that reads well both whole and halved.
 * @param {number} value
 */
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 3, 4, 6, 8].find((step) => step * decade >= value) ?? 10);
}

/** @type {(tag: "svg" | "path", attributes: Record<string, string>) => SVGElement} */
function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
