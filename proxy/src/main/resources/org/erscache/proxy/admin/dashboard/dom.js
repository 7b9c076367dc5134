// @ts-check
// Small builders. Strings only ever become text nodes: no markup is parsed after the page loads.

/** @typedef {Node | string} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * Leaves equal text alone, so that a refresh clears no selection and wakes no screen reader.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Shows the element with this text, or hides it if there is none.
 * @param {HTMLElement} element
 * @param {?string} text
 */
export function showText(element, text) {
  element.hidden = !text;
  setText(element, text ?? "");
}

/**
 * A button within a row.
 * @param {string} text
 * @param {string} subject what it acts on, for those who hear it out of its row
 * @param {() => void} action
 */
export function rowButton(text, subject, action) {
  const label = `${text} ${subject}`;
  const button = h("button", { type: "button", class: "quiet", "aria-label": label }, text);
  button.addEventListener("click", action);
  return button;
}

/**
 * @param {"meter" | "progressbar"} role
 * @param {string} label
 */
export function bar(role, label) {
  const fill = h("div");
  const element = h("div", { role, "aria-label": label }, fill);
  /** @type {(fraction: number, tone: string) => void} */
  const update = (fraction, tone) => {
    const percent = 100 * Math.min(1, fraction || 0);
    element.className = `bar ${tone}`;
    element.setAttribute("aria-valuenow", percent.toFixed(0));
    fill.style.width = `${percent}%`;
  };
  return { element, update };
}

/**
 * @template Item
 * @typedef {{element: HTMLElement, update: (item: Item) => void}} Row
 */

/**
 * Keeps one row for each item in a container. Rows are updated in place, so focus stays put.
 * @template Item
 * @param {HTMLElement} container
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => Row<Item>} create
 * @returns {(items: Item[]) => void}
 */
export function list(container, keyOf, create) {
  /** @type {Map<string, Row<Item>>} */
  const rows = new Map();
  return (items) => {
    const keys = new Set(items.map(keyOf));
    for (const [key, row] of rows) {
      if (keys.has(key)) continue;
      row.element.remove();
      rows.delete(key);
    }
    items.forEach((item, place) => {
      const row = rows.get(keyOf(item)) ?? create(item);
      rows.set(keyOf(item), row);
      row.update(item);
      const there = container.children[place] ?? null;
      if (there !== row.element) container.insertBefore(row.element, there);
    });
  };
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
