// @ts-check
// Starting a transition. It can start only after a dry run of exactly what the form says.

import * as api from "./api.js";
import { ask, field } from "./dialog.js";
import { h } from "./dom.js";
import { MIB, bytes, count, percent } from "./format.js";

/** @import {Estimate, Policy} from "./types.js" */

const PREVIEW = "Dry run";
const START = "Start transition";

/** @type {[scheme: string, servers: number][]} */
const COMMON_SCHEMES = [
  ["ers-4-2-6", 8],
  ["ers-4-2-6-wide", 8],
  ["rs-4-2", 6],
  ["rs-2-2", 4],
  ["rs-2-1", 3],
  ["copies-3", 3],
  ["copies-2", 2],
];

/**
 * @param {Policy} current
 * @param {number} serverCount
 */
export function askForTransition(current, serverCount) {
  const choices = suggestions(current.scheme, serverCount);
  const options = h(
    "datalist",
    { id: "schemes" },
    ...choices.map((value) => h("option", { value })),
  );
  const example = choices.length > 0 ? `, such as ${choices[0]}` : "";
  const scheme = field("New scheme", `What replaces ${current.scheme}${example}.`, {
    name: "to",
    list: options.id,
    required: "",
  });
  const prefix = field("Key prefix", "Empty means every key that no other policy covers.", {
    name: "prefix",
    value: current.prefix,
  });
  const rate = rateField("Optional. Empty keeps the proxy's default, and 0 is no limit.");
  const result = h("div", { id: "estimate", class: "stack", tabindex: "-1", hidden: "" });

  const wanted = () => ({ to: scheme.input.value.trim(), prefix: prefix.input.value });
  let previewed = "";
  const isPreviewed = () => previewed === JSON.stringify(wanted());

  const { form, submit } = ask({
    title: "Change the scheme",
    content: [scheme.element, options, prefix.element, rate.element, result],
    verb: PREVIEW,
    async action() {
      const transition = wanted();
      if (isPreviewed())
        return api.startTransition({ ...transition, bytesPerSecond: rate.value() });
      result.replaceChildren(...describe(await api.dryRun(transition)));
      previewed = JSON.stringify(transition);
      showStep();
      // With the focus here, an Enter key that is held down cannot start the transition unseen.
      result.focus();
      return null;
    },
  });

  function showStep() {
    result.hidden = !isPreviewed();
    submit.textContent = isPreviewed() ? START : PREVIEW;
  }
  form.addEventListener("input", showStep);
}

/**
 * An input in MiB/s whose value is in bytes a second.
 * @param {string} hint
 */
export function rateField(hint) {
  const attributes = { name: "rate", type: "number", min: "0", step: "any" };
  const { element, input } = field("Rate limit in MiB/s", hint, attributes);
  const value = () => (input.value === "" ? undefined : Math.ceil(input.valueAsNumber * MIB));
  return { element, input, value };
}

/**
 * Schemes that fit the servers, led by the other width of the current one.
 * @type {(current: string, serverCount: number) => string[]}
 */
function suggestions(current, serverCount) {
  const other = current.endsWith("-wide") ? current.replace("-wide", "") : `${current}-wide`;
  const fitting = COMMON_SCHEMES.filter(([, need]) => need <= serverCount).map(([name]) => name);
  const all = /^(ers|ers1|srs)-/.test(current) ? [other, ...fitting] : fitting;
  return [...new Set(all)].filter((name) => name !== current);
}

/** @param {Estimate} estimate */
function describe(estimate) {
  const { memoryNow, memoryAfter, memoryLimit } = estimate;
  const full = memoryLimit > 0 ? ` (${percent(memoryAfter / memoryLimit)} full)` : "";
  const facts = [
    ["Values to convert", count(estimate.values)],
    ["Method", estimate.strategies.join(", ") || "–"],
    ["Traffic", `${bytes(estimate.bytesRead)} read, ${bytes(estimate.bytesWritten)} written`],
    ["Memory", `${bytes(memoryNow)} → ${bytes(memoryAfter)}${full}`],
  ];
  return [
    h("h3", {}, "Dry run", h("small", {}, "Estimated from a sample. Nothing has changed yet.")),
    h("dl", {}, ...facts.flatMap(([name, fact]) => [h("dt", {}, name), h("dd", {}, fact)])),
    ...estimate.warnings.map((warning) => h("p", { class: "notice warn" }, warning)),
  ];
}
