import { bytes } from "./dom.js";

/** @typedef {{leds: number, rows: number, rgb: string}} Picture */

const RETRY_MILLISECONDS = 20_000;

/** Fetches pictures of effects, one at a time, and draws them: LEDs across, and time downwards. */
export class Pictures {
  /** The request that each canvas is waiting for. @type {Map<HTMLCanvasElement, object>} */
  #queue = new Map();
  #busy = false;
  #remote;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
  }

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {object} request the arguments of `picture`
   * @param {string} checksum the chain's `own_checksum`: a change refetches the picture
   */
  async draw(canvas, request, checksum) {
    const shows = JSON.stringify([request, checksum]);
    if (canvas.dataset.shows === shows) return;
    canvas.dataset.shows = shows;
    this.#queue.set(canvas, request);
    if (this.#busy) return;
    this.#busy = true;
    for (const [next, args] of this.#queue) {
      this.#queue.delete(next);
      // An effect whose picture fails keeps its name, and can still be chosen.
      const picture = await this.#remote.ask("picture", args).catch(() => null);
      if (picture) paint(next, /** @type {Picture} */ (picture));
      else setTimeout(() => delete next.dataset.shows, RETRY_MILLISECONDS);
    }
    this.#busy = false;
  }
}

/** @param {HTMLCanvasElement} canvas @param {Picture} picture */
function paint(canvas, { leds, rows, rgb }) {
  const image = new ImageData(leds, rows);
  image.data.fill(255);
  bytes(rgb).forEach((byte, index) => {
    image.data[index + Math.floor(index / 3)] = byte;
  });
  Object.assign(canvas, { width: leds, height: rows });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}
