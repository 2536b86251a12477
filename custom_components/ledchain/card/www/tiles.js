import { element, fill, group, indexAfterKey } from "./dom.js";
import { title } from "./words.js";

/** The row gap plus the list's padding, so that scrolling shows the whole row above a tile. */
const ROW_MARGIN_PIXELS = 10;

/**
 * A scrolling grid of named pictures to choose from. It is one Tab stop, with arrow keys within.
 */
export class Tiles {
  #chosen;
  /** The name that was last scrolled into view. */
  #revealed = "";

  /** @param {string} label @param {string} className @param {(name: string) => void} chosen */
  constructor(label, className, chosen) {
    this.#chosen = chosen;
    this.root = group(`tiles ${className}`, label);
    this.root.onkeydown = (event) => this.#onKey(event);
  }

  /** @param {string[]} names @param {string} current @returns {HTMLCanvasElement[]} one for each */
  show(names, current) {
    const tiles = fill(this.root, names, (name) => this.#tile(name));
    const pressed = tiles[names.indexOf(current)];
    for (const tile of tiles) tile.ariaPressed = `${tile === pressed}`;
    if (!this.root.matches(":focus-within")) this.#setTabStop(pressed ?? tiles[0]);
    if (pressed && current !== this.#revealed && !pressed.matches(":focus, :hover")) {
      // Unlike scrollIntoView, this leaves the page where it is.
      this.root.scrollTop = pressed.offsetTop - pressed.offsetHeight - ROW_MARGIN_PIXELS;
    }
    this.#revealed = current;
    return [...this.root.querySelectorAll("canvas")];
  }

  /** @param {string} name */
  #tile(name) {
    const text = name === "off" ? "None" : title(name);
    const properties = { title: text, onclick: () => this.#chosen(name) };
    const tile = element("button", properties, element("canvas"), element("span", {}, text));
    tile.onfocus = () => this.#setTabStop(tile);
    return tile;
  }

  /** @param {HTMLElement} stop */
  #setTabStop(stop) {
    for (const tile of this.root.querySelectorAll("button")) tile.tabIndex = tile === stop ? 0 : -1;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const tiles = [...this.root.querySelectorAll("button")];
    const columns = tiles.filter((tile) => tile.offsetTop === tiles[0].offsetTop).length;
    const next = indexAfterKey(
      event,
      tiles.indexOf(/** @type {HTMLButtonElement} */ (event.target)),
      tiles.length,
      columns,
    );
    if (next === null) return;
    tiles[next].focus();
    event.preventDefault();
  }
}
