import { button, dangerButton, element, fill, group, reason, setText } from "./dom.js";
import { checkbox } from "./draft.js";

/** The panel that lists a light's presets. Administrators can save and delete them. */
export class PresetsPanel {
  /** @type {Target | undefined} */ #target;
  #list = group("chips", "Presets");
  #hint = element("p", { className: "caption" });
  #delete = dangerButton("Delete", () => this.#edit("delete_preset", this.#target?.state.effect));
  #name = element("input", {
    required: true,
    maxLength: 100,
    autocomplete: "off",
    ariaLabel: "Name of the preset",
    placeholder: "Name",
    oninput: () => this.#target && this.show(this.#target),
  });
  #save = element("button", { className: "primary" });
  #level = checkbox("Save the brightness too", true);
  #form = element(
    "form",
    {},
    element("div", { className: "row" }, this.#name, this.#save),
    this.#level.root,
  );
  #error = element("p", { className: "alert", role: "alert" });
  #notes = element("div", { className: "row" }, this.#hint, this.#delete);
  root = element("div", { className: "stack" }, this.#list, this.#form, this.#notes, this.#error);
  #remote;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      const level = this.#level.input.checked ? {} : { brightness: false };
      this.#edit("save_preset", this.#name.value.trim(), level);
    };
  }

  /** @param {Target} target */
  show(target) {
    this.#target = target;
    const { chain, light, state, isAdmin } = target;
    const showing = state.state === "ON" && light.presets.find((name) => name === state.effect);
    const chips = fill(this.#list, light.presets, (effect) => {
      const chip = button("", () => this.#remote.send("set", { effect }));
      chip.append(element("span", {}, effect));
      return chip;
    });
    chips.forEach((chip, index) => {
      chip.ariaPressed = `${light.presets[index] === showing}`;
    });
    const typed = this.#name.value.trim().toLowerCase();
    const taken = light.presets.some((name) => name.toLowerCase() === typed);
    setText(this.#save, taken ? "Replace preset" : "Save as preset");
    this.#list.hidden = !chips.length;
    this.#form.hidden = !isAdmin;
    // A bridge that lists this request can also save a preset without its level.
    this.#level.root.hidden = !chain.requests.includes("update_input");
    this.#delete.hidden = !isAdmin || !showing;
    let hint = isAdmin ? `A preset saves what ${light.label} shows now.` : "";
    if (isAdmin && state.state === "OFF") hint = `Turn ${light.label} on to save a preset.`;
    if (showing) hint = `Showing ${showing}`;
    setText(this.#hint, hint || (chips.length ? "" : `${light.label} has no presets.`));
  }

  /** @param {string} verb @param {string | undefined} name */
  async #edit(verb, name, options = {}) {
    setText(this.#error, "");
    try {
      await this.#remote.edit(verb, { light: this.#target?.light.id, name, ...options });
      if (this.#name.value.trim() === name) this.#name.value = "";
      if (verb === "delete_preset") this.#name.focus();
      if (this.#target) this.show(this.#target);
    } catch (error) {
      setText(this.#error, reason(error));
    }
  }
}
