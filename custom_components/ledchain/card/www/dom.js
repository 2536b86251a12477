// Helpers that build and update DOM elements.

/**
 * Make an element. Strings become text nodes, so no name is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * Set an element's text, unless it is unchanged: screen readers repeat a rewritten alert.
 * @param {HTMLElement} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Return the message of a rejected WebSocket call. @param {unknown} error */
export function reason(error) {
  return Object(error).message ?? "Home Assistant cannot be reached";
}

/** @param {string} text @param {() => void} onclick */
export function button(text, onclick, className = "") {
  return element("button", { type: "button", className, onclick }, text);
}

/** @param {string} name of a Material Design icon */
export function icon(name) {
  const made = document.createElement("ha-icon");
  made.setAttribute("icon", `mdi:${name}`);
  return made;
}

/** @param {string} name @param {string} label @param {() => void} onclick */
export function iconButton(name, label, onclick) {
  const properties = { className: "icon", ariaLabel: label, title: label, onclick };
  return element("button", { type: "button", ...properties }, icon(name));
}

/**
 * Make a delete button that must be pressed twice.
 * @param {string} text
 * @param {() => void} onclick
 */
export function dangerButton(text, onclick) {
  const press = () => {
    const sure = made.textContent !== text;
    setText(made, sure ? text : "Really delete?");
    if (sure) onclick();
  };
  const made = button(text, press, "danger");
  made.onblur = () => setText(made, text);
  return made;
}

/** @param {string} className @param {string} label @param {...Node} children */
export const group = (className, label, ...children) =>
  element("div", { className, role: "group", ariaLabel: label }, ...children);

/** @param {string} label @param {HTMLElement} input */
export const field = (label, input, className = "") =>
  element("label", { className }, element("span", {}, label), input);

/** @param {[value: string, text: string][]} options @param {string} value */
export function select(options, value) {
  const choices = options.map(([value, text]) => element("option", { value }, text));
  return Object.assign(element("select", {}, ...choices), { value });
}

/** @type {WeakMap<HTMLElement, string>} */
const filledWith = new WeakMap();

/**
 * Render one child for each item, and return the children. If the items are unchanged, the
 * children are reused, so that they keep the focus.
 * @template Item
 * @param {HTMLElement} parent
 * @param {Item[]} items
 * @param {(item: Item, index: number) => HTMLElement} make
 */
export function fill(parent, items, make) {
  const key = JSON.stringify(items);
  if (filledWith.get(parent) !== key) parent.replaceChildren(...items.map(make));
  filledWith.set(parent, key);
  return /** @type {HTMLElement[]} */ ([...parent.children]);
}

/** @param {string} base64 */
export const bytes = (base64) => Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));

/**
 * Stop Chromium from treating a fast drag as a fling, after which it ignores the next tap.
 * `touch-action: none` alone does not prevent that.
 * @param {HTMLElement} target
 */
export function preventFling(target) {
  const onMove = (/** @type {Event} */ event) => {
    if (event.cancelable && getComputedStyle(target).touchAction === "none") event.preventDefault();
  };
  target.addEventListener("touchmove", onMove, { passive: false });
}

/**
 * Return the grid index (from 0) that an arrow key, Home or End moves to, or null for other keys.
 * @param {KeyboardEvent} event @param {number} index @param {number} count @param {number} columns
 */
export function indexAfterKey({ key, altKey, ctrlKey, metaKey }, index, count, columns) {
  /** @type {Record<string, number>} */
  const steps = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -columns,
    ArrowDown: columns,
    Home: -count,
    End: count,
  };
  if (!(key in steps) || altKey || ctrlKey || metaKey) return null;
  return Math.min(Math.max(index + steps[key], 0), count - 1);
}
