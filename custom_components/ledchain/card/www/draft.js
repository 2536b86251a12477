// The base class of the Edit view's forms, and helpers that they share.

import { button, element, reason, setText } from "./dom.js";
import { format } from "./ranges.js";

/** A form of the Edit view. It changes nothing until it is saved. */
export class Draft {
  /** The LEDs that are outlined in the picture. @type {LedRange[]} */
  ranges = [];
  /** The other segments that saving would change, with their new ranges. @type {Segment[]} */
  neighbours = [];
  saving = false;
  fields = element("fieldset", { tabIndex: -1 });
  error = element("p", { className: "alert", role: "alert" });
  #save = element("button", { className: "primary" }, "Save");

  /** @param {FormHost} host @param {string} heading */
  constructor(host, heading) {
    this.host = host;
    this.heading = heading;
    const cancel = button("Cancel", () => host.close(this));
    const actions = element("div", { className: "row actions" }, element("h3", {}, heading));
    actions.append(cancel, this.#save);
    this.root = element("form", { className: "draft", ariaLabel: heading });
    this.root.append(this.fields, element("div", { className: "footer" }, this.error, actions));
    this.root.onsubmit = (event) => {
      event.preventDefault();
      this.submit(() => this.save());
    };
  }

  /** Send the draft to the bridge. Each subclass implements this. @returns {Promise<unknown>} */
  async save() {
    throw new Error(`${this.heading} cannot be saved`);
  }

  /** Return the hint to show below the picture. */
  hint() {
    return "";
  }

  /**
   * Handle a press on an LED.
   * @param {number} _led
   * @returns {boolean} false to close this form and open the one for that LED
   */
  grab(_led) {
    return true;
  }

  /** @param {number} _led */
  drag(_led) {}

  /** Return what the real LEDs show while editing. @returns {import("./pacing.js").Trial | null} */
  trial() {
    return highlight(this.ranges);
  }

  changed() {
    setText(this.error, "");
    this.host.changed();
  }

  /** @param {string} verb */
  can(verb) {
    return this.host.chain().requests.includes(verb);
  }

  /** @param {() => Promise<unknown>} send */
  async submit(send) {
    if (this.saving) return;
    this.#setSaving(true);
    try {
      await send();
      this.host.close(this);
    } catch (error) {
      this.host.refused(this, reason(error));
    } finally {
      this.#setSaving(false);
    }
  }

  /** @param {boolean} saving */
  #setSaving(saving) {
    this.saving = saving;
    this.fields.ariaBusy = saving ? "true" : null;
    // Read-only, because a disabled input would lose the focus.
    for (const input of this.fields.querySelectorAll("input")) input.readOnly = saving;
    setText(this.#save, saving ? "Saving…" : "Save");
  }
}

/** @param {LedRange[]} ranges */
export const highlight = (ranges) =>
  ranges.length
    ? { verb: "highlight", start: { leds: format(ranges) }, end: { leds: null } }
    : null;

/** @param {string} value */
export const textInput = (value) =>
  element("input", { required: true, autocomplete: "off", value });

/** Make a labelled checkbox. @param {string} text @param {boolean} checked */
export function checkbox(text, checked) {
  const input = element("input", { type: "checkbox", checked });
  const words = element("span", {}, text);
  return { input, words, root: element("label", { className: "check" }, input, words) };
}

/**
 * Return the changed values, or null. Sending only those leaves the rest of the config as written.
 * @param {Record<string, unknown>} before
 * @param {Record<string, unknown>} after
 */
export function differences(before, after) {
  const changed = Object.entries(after).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]),
  );
  return changed.length ? Object.fromEntries(changed) : null;
}

/** @type {[string, string][]} */
export const DIMMING = [
  ["uniform", "All to one level"],
  ["proportional", "In proportion"],
];
