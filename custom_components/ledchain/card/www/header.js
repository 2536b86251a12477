import { element, group, setText } from "./dom.js";

/** @type {[View, string][]} */
const VIEWS = [
  ["live", "Live"],
  ["health", "Health"],
  ["edit", "Edit"],
];
const HEALTH_REPORTS = ["temperature", "leds_found", "failed_leds"];

/**
 * Return which views to offer this user for a chain.
 * @param {Chain | undefined} chain
 * @param {boolean} isAdmin
 */
export const viewsOf = (chain, isAdmin) => ({
  live: true,
  health: HEALTH_REPORTS.some((report) => chain?.reports.includes(report)),
  edit: Boolean(isAdmin && chain?.editable && chain.leds),
});

/** The card's header: the title, the view tabs and a summary line. */
export class Header {
  summary = element("span", { className: "summary" });
  #title;
  #tabs;
  #tabBar;

  /** @param {() => void} titlePressed @param {(view: View) => void} viewChosen */
  constructor(titlePressed, viewChosen) {
    this.#title = element("button", { className: "title", onclick: titlePressed });
    this.#tabs = VIEWS.map(([view, text]) =>
      element("button", { onclick: () => viewChosen(view) }, text),
    );
    this.#tabBar = group("tabs", "View", ...this.#tabs);
    this.root = element("header", {}, this.#title, this.#tabBar, this.summary);
  }

  /** @param {string} title @param {View} shown @param {Record<View, boolean>} offered */
  show(title, shown, offered) {
    setText(this.#title, title);
    VIEWS.forEach(([view], index) => {
      this.#tabs[index].hidden = !offered[view] && view !== shown;
      this.#tabs[index].ariaPressed = `${view === shown}`;
    });
    this.#tabBar.hidden = this.#tabs.filter((tab) => !tab.hidden).length < 2;
  }
}
