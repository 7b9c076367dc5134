// @ts-check
// Which keys use which scheme.

import * as api from "./api.js";
import { ask } from "./dialog.js";
import { byId, h, list, rowButton, setText } from "./dom.js";
import { askForTransition } from "./transition.js";

/** @import {Row} from "./dom.js" */
/** @import {Policy, Status} from "./types.js" */

const showRows = list(byId("policies"), (/** @type {Policy} */ p) => p.prefix, policyRow);

/** @type {Policy[]} */
let policies = [];
let serverCount = 0;

byId("new-transition").addEventListener("click", () => change(""));

/** @param {Status} status */
export function showPolicies(status) {
  const prefixed = status.policies.filter(({ prefix }) => prefix !== "");
  policies = [...prefixed, { prefix: "", scheme: status.scheme }];
  serverCount = status.servers.length;
  showRows(policies);
}

/** @type {(policy: Policy) => Row<Policy>} */
function policyRow({ prefix }) {
  const keys = prefix ? h("code", {}, prefix) : h("span");
  const scheme = h("code", { class: "scheme" });
  const subject = prefix ? `the policy of ${prefix}` : "the default policy";
  const remove = rowButton("Remove", subject, () => askToRemove(prefix));
  remove.classList.toggle("placeholder", !prefix);
  const edit = rowButton("Change", subject, () => change(prefix));
  const actions = h("div", { class: "actions" }, edit, remove);
  return {
    element: h("li", { class: "row" }, keys, scheme, actions),
    update(policy) {
      if (!prefix) setText(keys, policies.length > 1 ? "All other keys" : "All keys");
      setText(scheme, policy.scheme);
    },
  };
}

/** @param {string} prefix */
function change(prefix) {
  const scheme = policies.find((policy) => policy.prefix === prefix)?.scheme ?? "";
  askForTransition({ prefix, scheme }, serverCount);
}

/** @param {string} prefix */
function askToRemove(prefix) {
  const consequence = " are converted to the scheme that applies without it.";
  ask({
    title: "Remove this policy?",
    content: [h("p", {}, "Values under ", h("code", {}, prefix), consequence)],
    verb: "Remove policy",
    dangerous: true,
    action: () => api.removePolicy(prefix),
  });
}
