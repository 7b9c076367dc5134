// @ts-check
// The page follows the system's light or dark, unless this browser was told otherwise.

import { byId } from "./dom.js";

const STORED = "erscache-theme";
const THEMES = ["system", "light", "dark"];

let chosen = Math.max(0, THEMES.indexOf(localStorage.getItem(STORED) ?? ""));

function apply() {
  document.documentElement.dataset.theme = THEMES[chosen];
  byId("theme").textContent = `Theme: ${THEMES[chosen]}`;
}

byId("theme").addEventListener("click", () => {
  chosen = (chosen + 1) % THEMES.length;
  localStorage.setItem(STORED, THEMES[chosen]);
  apply();
});
apply();
