// Limits the rate of requests to the bridge, and renews previews on the real LEDs.

const GAP_MILLISECONDS = 150;
/** The bridge ends a lease after 10 s, so that a closed browser leaves none behind. */
const RENEW_MILLISECONDS = 4000;

/**
 * Wrap `send` so that one call runs at a time. Of the values that arrive meanwhile, only the
 * latest is sent.
 * @template Value
 * @param {(value: Value) => Promise<unknown>} send must not reject
 * @returns {(value: Value) => Promise<void>}
 */
export function throttled(send) {
  /** @type {Value[]} */
  let waiting = [];
  let busy = false;
  return async (value) => {
    waiting = [value];
    if (busy) return;
    busy = true;
    while (waiting.length) {
      const gap = new Promise((resolve) => setTimeout(resolve, GAP_MILLISECONDS));
      await Promise.all([send(/** @type {Value} */ (waiting.pop())), gap]);
    }
    busy = false;
  };
}

/** @typedef {{verb: string, start: object, end: object}} Trial */

/** Shows a draft on the real LEDs, and renews the request until the draft changes or ends. */
export class Lease {
  /** @type {Trial | null} */ #running = null;
  #wanted = "null";
  #renewal = 0;
  #send;

  /** @param {Ask} request */
  constructor(request) {
    this.#send = throttled(async (/** @type {Trial | null} */ trial) => {
      const before = this.#running;
      this.#running = trial;
      // Ignore errors: editing works without the preview, and saving reports any problem.
      if (before && before.verb !== trial?.verb) {
        await request(before.verb, before.end).catch(() => {});
      }
      if (trial) await request(trial.verb, trial.start).catch(() => {});
    });
  }

  /** @param {Trial | null} trial */
  show(trial) {
    if (JSON.stringify(trial) === this.#wanted) return;
    this.#wanted = JSON.stringify(trial);
    clearInterval(this.#renewal);
    this.#send(trial);
    if (trial) this.#renewal = setInterval(() => this.#send(trial), RENEW_MILLISECONDS);
  }
}
