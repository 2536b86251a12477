// The card's custom element. It stores the feed's data and renders the card's parts from it.

import { Chips } from "./chips.js";
import { frameColor } from "./colors.js";
import { Controls } from "./controls.js";
import { bytes, element, setText } from "./dom.js";
import { Editor } from "./editor.js";
import { CONFIG_FORM, checkConfig, stubConfig } from "./form.js";
import { Header, viewsOf } from "./header.js";
import { HeatMap } from "./health.js";
import { Lights } from "./lights.js";
import { format } from "./ranges.js";
import { Stage } from "./stage.js";
import { STYLES } from "./styles.js";
import { Subscription } from "./subscription.js";
import * as words from "./words.js";

/** With more segments than this, chips show no brightness, to leave room for the controls. */
const MOST_CHIPS_WITH_LEVEL = 6;

export class LedchainCard extends HTMLElement {
  /** @type {Hass | undefined} */ #hass;
  /** @type {CardConfig} */ #config = { entity: "" };
  /** @type {Chain | undefined} */ #chain;
  /** @type {View} */ #view = "live";
  #heat = new HeatMap();
  #lights = new Lights();
  #frame = new Uint8Array();
  #error = "";

  /** @type {Ask} */
  #edit = (verb, args) => this.#call("edit", { verb, arguments: args });
  #editor = new Editor(
    this.#edit,
    () => {
      const light = this.#chain?.id ?? "";
      const look = this.#lights.look(light);
      return () => this.#call("play", { light, verb: "set", arguments: look });
    },
    () => this.#render(),
    () => this.#stage.root.focus(),
  );
  #controls = new Controls(
    (light, verb, args) => this.#call("play", { light, verb, arguments: args }),
    this.#edit,
    () => this.#render(),
    (entity) => this.#openLight(entity),
  );
  #stage = new Stage({
    moved: () => this.#renderStage(),
    tapped: (led) => this.#onTap(led),
    grabbed: (led) => this.#tool()?.grab(led),
    dragged: (led, columns) => this.#tool()?.drag(led, columns),
  });
  #chips = new Chips((id) => this.#choose(id));
  #header = new Header(
    () => this.#openLight(this.#entity()),
    (view) => this.#setView(view),
  );
  #alert = element("p", { className: "alert", role: "alert" });
  #caption = element("p", { className: "caption" });
  #card = document.createElement("ha-card");
  #subscription = new Subscription(
    this,
    (event) => this.#onEvent(event),
    () => this.#updateSubscription(),
  );

  static getConfigForm() {
    return CONFIG_FORM;
  }

  /** @param {Hass} hass */
  static getStubConfig(hass) {
    return stubConfig(hass);
  }

  constructor() {
    super();
    this.#card.append(
      this.#header.root,
      this.#alert,
      this.#stage.root,
      this.#heat.root,
      this.#caption,
      this.#chips.root,
      this.#controls.root,
      this.#editor.root,
    );
    this.#card.onkeydown = ({ key }) => {
      if (key === "Escape") this.#editor.close();
    };
    this.attachShadow({ mode: "open" }).append(element("style", {}, STYLES), this.#card);
  }

  /** @param {CardConfig} config */
  setConfig(config) {
    checkConfig(config);
    if (config.entity !== this.#config.entity) {
      this.#editor.close();
      this.#chain = undefined;
      this.#frame = new Uint8Array();
      this.#heat.celsius = [];
      this.#lights = new Lights();
      this.#subscription.invalidate();
    }
    this.#config = config;
    this.#setView(config.view ?? "live");
  }

  /** Home Assistant sets this on every state change, so it must stay cheap. @param {Hass} hass */
  set hass(hass) {
    const first = !this.#hass;
    this.#hass = hass;
    if (first) this.#updateSubscription();
  }

  getCardSize() {
    return Math.ceil((this.offsetHeight || 250) / 50);
  }

  getGridOptions() {
    return { columns: 12, min_columns: 9 };
  }

  connectedCallback() {
    this.#subscription.connect();
  }

  disconnectedCallback() {
    this.#subscription.disconnect();
  }

  /** Return the entity for requests: the chain's light if known, as a segment's may be deleted. */
  #entity() {
    return this.#chain?.entity_id ?? this.#config.entity;
  }

  /** @param {"play" | "edit"} command @param {object} fields */
  async #call(command, fields) {
    const message = { type: `ledchain/card/${command}`, entity_id: this.#entity(), ...fields };
    return this.#hass?.callWS(message);
  }

  #updateSubscription() {
    const view = this.#view === "health" ? "health" : "live";
    this.#editor.setVisible(this.#subscription.visible);
    this.#subscription.update(this.#hass?.connection, this.#entity(), view);
  }

  /** @param {FeedEvent} event */
  #onEvent({ chain, states, frame, celsius, error }) {
    const onlyFrame = frame && !this.#error;
    this.#error = error ?? "";
    if (chain) this.#chain = chain;
    if (chain) this.#editor.setChain(chain);
    if (states) this.#lights.update(states);
    if (frame) this.#frame = bytes(frame);
    if (celsius) this.#heat.celsius = celsius;
    if (error || !this.#chain?.available) {
      this.#frame = new Uint8Array();
      this.#heat.celsius = [];
    }
    if (this.#view === "edit" && !this.#views().edit) this.#setView("live");
    if (onlyFrame) this.#renderStage();
    else this.#render();
  }

  #views() {
    return viewsOf(this.#chain, Boolean(this.#hass?.user?.is_admin));
  }

  /** @param {View} view */
  #setView(view) {
    if (view !== this.#view) this.#heat.celsius = [];
    this.#view = view;
    if (view !== "edit") this.#editor.close();
    this.#updateSubscription();
    this.#render();
  }

  /** Return what handles a drag over the picture: the editor, the brush, or null. */
  #tool() {
    const { root, panel, brush } = this.#controls;
    if (this.#view === "edit") return this.#editor;
    return !root.hidden && panel === brush ? brush : null;
  }

  /**
   * Open the tapped light's dialog, or choose that light if a panel is open.
   * @param {number} led
   */
  #onTap(led) {
    if (this.#view !== "live" || !this.#chain || this.#tool()) return;
    const segment = words.segmentAt(this.#chain, led);
    if (this.#controls.root.hidden || !this.#controls.panel) {
      this.#openLight(segment?.entity_id ?? this.#entity());
    } else {
      this.#choose(segment && segment !== this.#target() ? segment.id : this.#chain.id);
    }
  }

  /** @param {string} id */
  #choose(id) {
    if (this.#view === "edit") return this.#editor.open(id);
    if (this.#controls.root.hidden) {
      return this.#openLight(this.#chain?.segments.find((x) => x.id === id)?.entity_id ?? null);
    }
    this.#lights.chosen = id;
    this.#render();
  }

  #target() {
    return this.#chain && this.#lights.target(this.#chain, this.#config.entity);
  }

  /** @param {string | null} entityId */
  #openLight(entityId) {
    const options = { detail: { entityId }, bubbles: true, composed: true };
    if (entityId) this.dispatchEvent(new CustomEvent("hass-more-info", options));
  }

  #render() {
    const chain = this.#chain;
    this.#card.dataset.view = this.#view;
    this.#header.show(this.#config.title || chain?.name || "LED chain", this.#view, this.#views());
    setText(this.#alert, this.#error || (chain ? words.problems(chain) : ""));
    this.#editor.root.hidden = this.#view !== "edit";

    const light = this.#target();
    const state = light && this.#lights.state(light.id);
    const playing = this.#view === "live" && !this.#config.hide_controls && !this.#error;
    const isAdmin = Boolean(this.#hass?.user?.is_admin);
    const ready = playing && chain?.available && light && state;
    this.#controls.show(ready ? { chain, light, state, isAdmin } : undefined);
    this.#renderChips();
    this.#renderStage();
  }

  #renderChips() {
    const chain = this.#chain;
    const editing = this.#view === "edit";
    const playing = !this.#controls.root.hidden;
    const zones = (editing || playing) && chain ? chain.zones : [];
    const unwanted = editing ? this.#editor.draft : this.#config.hide_segments;
    this.#chips.root.hidden = Boolean(unwanted) || !(chain?.segments.length || zones.length);
    if (!chain) return;
    const pressed = playing ? (this.#target()?.id ?? null) : null;
    this.#chips.show(chain, playing ? [chain, ...zones] : zones, pressed, (light) => {
      if (editing) return "lights" in light ? "" : format(light.ranges);
      if (playing && chain.segments.length > MOST_CHIPS_WITH_LEVEL) return "";
      return chain.available && !this.#error ? words.level(this.#lights.state(light.id)) : "";
    });
  }

  /** Render only the parts that a new frame or a cursor move can change. */
  #renderStage() {
    const [chain, hass, stage] = [this.#chain, this.#hass, this.#stage];
    const heat = this.#heat.show(
      hass,
      Boolean(chain?.available && chain.leds_found && !this.#error),
    );
    stage.root.hidden = this.#caption.hidden = !chain?.leds;
    stage.root.classList.toggle("drawing", Boolean(this.#tool()));
    if (!chain || !hass) return setText(this.#header.summary, "");
    const { draft } = this.#editor;
    const light = this.#controls.root.hidden ? undefined : this.#target();
    stage.show({
      chain,
      colorOf: this.#view === "health" ? heat : (led) => frameColor(this.#frame, led),
      selection: draft?.ranges ?? [],
      neighbours: draft?.neighbours ?? [],
      chosen: light && light !== chain ? light.ranges : [],
    });
    stage.root.ariaValueText = words.describeLed(hass, chain, stage.cursor, this.#heat.celsius);
    const caption = {
      live: "",
      health: words.hottest(hass, chain, this.#heat.celsius),
      edit: this.#editor.hint(),
    }[this.#view];
    setText(this.#caption, caption);
    const summary = this.#error ? "" : words.summary(chain);
    setText(this.#header.summary, stage.cursorShown ? stage.root.ariaValueText : summary);
  }
}
