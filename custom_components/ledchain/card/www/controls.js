import { element, group, icon, iconButton, reason, setText } from "./dom.js";
import { throttled } from "./pacing.js";
import { ColorPanel } from "./panel-color.js";
import { EffectsPanel } from "./panel-effects.js";
import { GradientPanel } from "./panel-gradient.js";
import { PaintPanel } from "./panel-paint.js";
import { PresetsPanel } from "./panel-presets.js";
import { colorOf, css } from "./rgb.js";
import { Slider } from "./slider.js";
import { percent } from "./words.js";

/** @typedef {{root: HTMLElement, show(target: Target): void}} Panel */

/** The Live view's controls: power and brightness of the chosen light, and at most one panel. */
export class Controls {
  /** @type {Target | undefined} */ #target;
  /** @type {Panel | null} */ panel = null;
  #error = element("p", { className: "alert", role: "alert" });
  #tabs;
  #presets;
  #power;
  #level;

  /**
   * @param {(light: string, verb: string, args: object) => Promise<unknown>} play
   * @param {Ask} edit
   * @param {() => void} toggled called when a panel has opened or closed
   * @param {(entity: string | null) => void} openLight
   */
  constructor(play, edit, toggled, openLight) {
    /** @type {Remote} */
    const remote = {
      edit,
      ask: (verb, args, light) => play(light ?? this.#target?.light.id ?? "", verb, args),
      send: (verb, args, light) => {
        setText(this.#error, "");
        return remote.ask(verb, args, light).catch((why) => setText(this.#error, reason(why)));
      },
    };
    this.#power = iconButton("power", "Power", () =>
      remote.send("set", { state: this.#target?.state.state === "ON" ? "OFF" : "ON" }),
    );
    const dim = throttled((/** @type {number} */ level) =>
      remote.send("set", level ? { brightness: Math.round(level * 2.55) } : { state: "OFF" }),
    );
    this.#level = new Slider("Brightness", [0, 100], dim, (level) => (level ? `${level}%` : "Off"));
    this.#level.root.classList.add("level");
    this.details = iconButton("dots-vertical", "Details", () =>
      openLight(this.#target?.light.entity_id ?? null),
    );
    this.brush = new PaintPanel(remote);
    this.#presets = new PresetsPanel(remote);
    /** @type {[string, string, Panel][]} */
    const panels = [
      ["Colour", "palette", new ColorPanel(remote)],
      ["Effects", "creation", new EffectsPanel(remote)],
      ["Paint", "brush", this.brush],
      ["Gradient", "gradient-horizontal", new GradientPanel(remote)],
      ["Presets", "star", this.#presets],
    ];
    this.#tabs = panels.map(([text, name, panel]) => {
      const onclick = () => {
        this.panel = this.panel === panel ? null : panel;
        toggled();
      };
      return { panel, tab: element("button", { onclick }, icon(name), text) };
    });
    this.root = group(
      "controls stack",
      "Controls",
      element("div", { className: "row" }, this.#power, this.#level.root, this.details),
      element("div", { className: "panels" }, ...this.#tabs.map(({ tab }) => tab)),
      this.#error,
      ...panels.map(([, , panel]) => panel.root),
    );
  }

  /** @param {Target | undefined} target undefined hides the controls */
  show(target) {
    this.root.hidden = !target;
    if (!target) return;
    this.#target = target;
    const { chain, light, state } = target;
    const on = state.state === "ON";
    this.root.ariaLabel = `Controls of ${light.label}`;
    const plain = ["off", ...chain.tinted].includes(state.effect ?? "off");
    // Darkened a little, so that white shows on a white card.
    const tint = plain ? `color-mix(in srgb, ${css(colorOf(state))} 75%, #a08868)` : "";
    this.#level.root.style.setProperty("--fill", on ? tint : "var(--disabled-color)");
    this.#power.ariaPressed = `${on}`;
    this.#level.report(on ? percent(state.brightness) : 0);
    this.details.hidden = !light.entity_id;
    for (const { panel, tab } of this.#tabs) {
      const offersNothing = !light.presets.length && !target.isAdmin;
      tab.hidden =
        panel === this.#presets && (offersNothing || !chain.requests.includes("save_preset"));
      tab.ariaExpanded = `${panel === this.panel}`;
      panel.root.hidden = tab.hidden || panel !== this.panel;
    }
    this.panel?.show(target);
  }
}
