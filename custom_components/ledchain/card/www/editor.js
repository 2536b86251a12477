// The Edit view: holds the open form, and shows its draft on the real LEDs.

import { button, element, setText } from "./dom.js";
import { ChainDraft } from "./draft-chain.js";
import { PartsDraft } from "./draft-parts.js";
import { SegmentDraft } from "./draft-segment.js";
import { WhiteDraft } from "./draft-white.js";
import { ZoneDraft } from "./draft-zone.js";
import { Lease } from "./pacing.js";
import { anyHolds } from "./ranges.js";
import { editingHint, segmentAt } from "./words.js";

/** @typedef {import("./draft.js").Draft} Draft */

/** The Edit view's tool buttons and its open form. */
export class Editor {
  /** @type {Draft | null} */ draft = null;
  /** @type {Chain | undefined} */ #chain;
  #visible = true;
  #lease;
  #changed;
  #dropFocus;
  /** @type {FormHost} */ #host;
  #divide = this.#tool("Divide", (host, { leds }) => {
    return new PartsDraft(host, "divide", null, "Part", [[1, leds]]);
  });
  #zone = this.#tool("New zone", (host) => new ZoneDraft(host, null));
  #settings = this.#tool("Settings", (host, { settings }) => {
    return settings && new ChainDraft(host, settings);
  });
  #white = this.#tool("White balance", (host, chain) => new WhiteDraft(host, chain));
  #tools = element("div", { className: "tools" });
  #closedFormError = element("p", { className: "alert", role: "alert", hidden: true });
  root = element("div", { className: "editor" }, this.#closedFormError, this.#tools);

  /**
   * @param {Ask} request
   * @param {FormHost["captureLook"]} captureLook
   * @param {() => void} changed called when the draft has changed
   * @param {() => void} dropFocus called when a form closes with the focus in it
   */
  constructor(request, captureLook, changed, dropFocus) {
    this.#lease = new Lease(request);
    this.#changed = changed;
    this.#dropFocus = dropFocus;
    this.#tools.append(this.#divide, this.#zone, this.#settings, this.#white);
    this.#host = {
      request,
      captureLook,
      chain: () => /** @type {Chain} */ (this.#chain),
      changed: () => this.#update(),
      open: (draft) => {
        this.#show(draft);
        // On a phone, a focused field would bring up the keyboard over the picture.
        const touch = matchMedia("(pointer: coarse)").matches;
        (touch ? draft.fields : draft.fields.querySelector("input"))?.focus();
      },
      close: (draft) => draft === this.draft && this.close(),
      refused: (draft, why) => this.#onRefused(draft, why),
    };
  }

  /** @param {Chain} chain */
  setChain(chain) {
    this.#chain = chain;
    const can = (/** @type {string} */ verb) => chain.requests.includes(verb);
    this.#divide.hidden = !can("set_segments") || chain.segments.length > 0 || chain.leds < 2;
    this.#zone.hidden = !can("create_zone");
    this.#settings.hidden = !can("update_chain");
    this.#white.hidden = !can("try_white");
    this.#update();
  }

  /** Open the form of a segment or zone. @param {string} id */
  open(id) {
    const zone = this.#chain?.zones.find((each) => each.id === id);
    const segment = this.#chain?.segments.find((each) => each.id === id);
    if (zone) this.#host.open(new ZoneDraft(this.#host, zone));
    if (segment) this.#host.open(new SegmentDraft(this.#host, segment));
  }

  close() {
    if (!this.draft) return;
    if (this.root.matches(":focus-within")) this.#dropFocus();
    this.#show(null);
  }

  hint() {
    return this.draft?.hint() ?? (this.#chain ? editingHint(this.#chain) : "");
  }

  /** Pass a press to the open form, or open a segment form for that LED. @param {number} led */
  grab(led) {
    const { draft } = this;
    if (!this.#chain || (draft?.saving ? anyHolds(draft.ranges, led) : draft?.grab(led))) return;
    this.#show(new SegmentDraft(this.#host, segmentAt(this.#chain, led) ?? null));
    this.draft?.grab(led);
  }

  /** @param {number} led @param {number} [_columns] */
  drag(led, _columns) {
    if (!this.draft?.saving) this.draft?.drag(led);
  }

  /** Show the draft on the real LEDs only while the card is visible. @param {boolean} visible */
  setVisible(visible) {
    this.#visible = visible;
    this.#lease.show((visible && this.draft?.trial()) || null);
  }

  /** @param {Draft | null} draft */
  #show(draft) {
    this.draft?.root.remove();
    this.draft = draft;
    if (draft) this.root.append(draft.root);
    this.#update();
  }

  #update() {
    const tools = [...this.#tools.querySelectorAll("button")];
    this.#tools.hidden = Boolean(this.draft) || tools.every((tool) => tool.hidden);
    this.setVisible(this.#visible);
    this.#changed();
  }

  /** @param {Draft} draft @param {string} why */
  #onRefused(draft, why) {
    setText(draft.error, why);
    if (draft === this.draft) return;
    const dismiss = () => {
      this.#closedFormError.hidden = true;
    };
    const back = button("Reopen", () => {
      dismiss();
      this.#host.open(draft);
    });
    const text = `${draft.heading} was not saved. ${why}\n`;
    this.#closedFormError.replaceChildren(text, back, button("Dismiss", dismiss));
    this.#closedFormError.hidden = false;
  }

  /** @param {string} text @param {(host: FormHost, chain: Chain) => Draft | null} make */
  #tool(text, make) {
    return button(text, () => {
      const draft = this.#chain && make(this.#host, this.#chain);
      if (draft) this.#host.open(draft);
    });
  }
}
