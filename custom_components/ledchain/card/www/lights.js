// The states of a chain's lights, and the one that the controls act on.

/** Stores the feed's `states`, and remembers which light the user has chosen. */
export class Lights {
  /** @type {Map<string, LightState>} */ #states = new Map();
  /** The chosen light's id. While it is empty, the light in the card's config is used. */
  chosen = "";

  /** @param {Record<string, LightState>} states */
  update(states) {
    for (const [id, state] of Object.entries(states)) this.#states.set(id, state);
  }

  /** @param {string} id */
  state(id) {
    return this.#states.get(id);
  }

  /**
   * Return the chosen light, or the whole chain if that light is gone.
   * @param {Chain} chain
   * @param {string} entity
   */
  target(chain, entity) {
    const isIt = (/** @type {Light} */ light) =>
      this.chosen ? light.id === this.chosen : light.entity_id === entity;
    return [...chain.segments, ...chain.zones].find(isIt) ?? chain;
  }

  /** Return the command that restores a light's current look. @param {string} id */
  look(id) {
    const state = this.state(id);
    if (!state) return {};
    const { brightness, color, color_temp, effect, speed, intensity, palette } = state;
    const shown = effect === "painting" ? {} : { effect, speed, intensity, palette };
    return { state: state.state, brightness, color, color_temp, ...shown };
  }
}
