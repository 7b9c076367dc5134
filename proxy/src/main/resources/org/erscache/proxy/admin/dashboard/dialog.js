// @ts-check
// The one kind of dialog: a form that stays open, with the proxy's reason, until it succeeds.

import { byId, h, messageOf, showText } from "./dom.js";

/** @import {Child} from "./dom.js" */

/**
 * A labelled input.
 * @param {string} label
 * @param {string} hint
 * @param {Record<string, string>} attributes
 */
export function field(label, hint, attributes) {
  const literal = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const input = h("input", { ...literal, ...attributes });
  return { input, element: h("label", {}, label, input, h("small", {}, hint)) };
}

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {Child[]} content
 * @property {string} verb the label of the button that goes ahead
 * @property {boolean} [dangerous]
 * @property {() => Promise<?{description: string}>} action gives the job, or null to stay open
 */

/** @param {Question} question */
export function ask({ title, content, verb, dangerous, action }) {
  const error = h("p", { class: "notice bad", role: "alert", hidden: "" });
  const back = h("button", { type: "button" }, "Close");
  const submit = h("button", { class: dangerous ? "danger" : "primary" }, verb);
  const heading = h("h2", { id: "dialog-title" }, title);
  const footer = h("footer", { class: "actions" }, back, submit);
  const form = h("form", { class: "stack" }, heading, ...content, error, footer);
  const dialog = h("dialog", { "aria-labelledby": heading.id }, form);

  back.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  form.addEventListener("input", () => showText(error, null));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    // A button that is really disabled would drop the keyboard's focus.
    if (submit.ariaDisabled === "true") return;
    submit.ariaDisabled = "true";
    showText(error, null);
    try {
      const job = await action();
      if (job) {
        dialog.close();
        byId("announcement").textContent = `Accepted: ${job.description}`;
      }
    } catch (failure) {
      showText(error, messageOf(failure));
    } finally {
      submit.ariaDisabled = "false";
    }
  });

  document.body.append(dialog);
  dialog.showModal();
  return { form, submit };
}
