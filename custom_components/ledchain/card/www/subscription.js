import { watch } from "./feed.js";

/** Keeps a card subscribed to its chain's feed while the card is on screen in a visible tab. */
export class Subscription {
  #onScreen = false;
  /** The subscribed view, "" for none, or null after `invalidate`. @type {string | null} */
  #view = "";
  #unsubscribe = () => {};
  #card;
  #onEvent;
  #onVisibilityChange;
  #observer = new IntersectionObserver((entries) => {
    this.#onScreen = entries[entries.length - 1].isIntersecting;
    this.#onVisibilityChange();
  });

  /**
   * @param {HTMLElement} card
   * @param {(event: FeedEvent) => void} onEvent
   * @param {() => void} onVisibilityChange must call `update`
   */
  constructor(card, onEvent, onVisibilityChange) {
    this.#card = card;
    this.#onEvent = onEvent;
    this.#onVisibilityChange = onVisibilityChange;
  }

  get visible() {
    return this.#onScreen && !document.hidden;
  }

  /** Start tracking the card's visibility. */
  connect() {
    this.#observer.observe(this.#card);
    document.addEventListener("visibilitychange", this.#onVisibilityChange);
  }

  /** Stop tracking the card's visibility, and treat it as hidden. */
  disconnect() {
    this.#observer.disconnect();
    document.removeEventListener("visibilitychange", this.#onVisibilityChange);
    this.#onScreen = false;
    this.#onVisibilityChange();
  }

  /** Make the next `update` subscribe again, because the card shows another chain. */
  invalidate() {
    this.#view = null;
  }

  /**
   * Subscribe, unsubscribe or change the view, as needed.
   * @param {Connection | undefined} connection
   * @param {string} entity
   * @param {"live" | "health"} view
   */
  update(connection, entity, view) {
    const wanted = this.visible && connection && entity ? view : "";
    if (wanted === this.#view) return;
    this.#view = wanted;
    this.#unsubscribe();
    this.#unsubscribe =
      wanted && connection ? watch(connection, entity, wanted, this.#onEvent) : () => {};
  }
}
