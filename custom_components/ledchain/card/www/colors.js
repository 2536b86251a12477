// The colours that the picture uses for LEDs, segments and temperatures.

/** Segment colours that are distinct on the dark picture and in light and dark themes. */
const SEGMENT_COLORS = [
  "#4fb3f6",
  "#f6a94f",
  "#6fcf97",
  "#c792ea",
  "#f27eb2",
  "#4fd1c5",
  "#d8c84a",
];

/** Cold to hot. Lightness rises too, for colour-blind users. @type {Rgb[]} */
const HEAT = [
  [62, 74, 178],
  [142, 68, 184],
  [222, 78, 122],
  [250, 146, 62],
  [252, 232, 110],
];
const NARROWEST_SCALE_CELSIUS = 10;

/** The dimmest lit LED is drawn this bright, well above an unlit one. */
const DIMMEST = 96;

/** @param {number} index */
export const segmentColor = (index) => SEGMENT_COLORS[index % SEGMENT_COLORS.length];

/**
 * Return the CSS colour of an LED. Dim colours are brightened, or a night light would look black.
 * The hue is kept, and a brighter LED is still drawn brighter.
 * @param {Uint8Array} frame three sRGB bytes for each LED
 * @param {number} led
 * @returns {string | null} null for an unlit LED
 */
export function frameColor(frame, led) {
  const [red, green, blue] = frame.subarray(3 * led - 3, 3 * led);
  const peak = Math.max(red, green, blue);
  if (!peak) return null;
  const gain = (DIMMEST + (255 - DIMMEST) * (peak / 255) ** 0.5) / peak;
  return `rgb(${Math.round(red * gain)},${Math.round(green * gain)},${Math.round(blue * gain)})`;
}

export const HEAT_GRADIENT = `linear-gradient(to right, ${HEAT.map((stop) => `rgb(${stop})`)})`;

/**
 * Return the legend's limits: multiples of 5 °C, far enough apart that noise does not look hot.
 * @param {(number | null)[]} celsius
 * @returns {[number, number] | null} null if there is no reading
 */
export function heatScale(celsius) {
  const known = celsius.filter((value) => value !== null);
  if (!known.length) return null;
  const low = 5 * Math.floor(Math.min(...known) / 5);
  return [low, Math.max(5 * Math.ceil(Math.max(...known) / 5), low + NARROWEST_SCALE_CELSIUS)];
}

/** @param {number} celsius @param {[number, number]} scale */
export function heatColor(celsius, [low, high]) {
  const position = ((celsius - low) / (high - low)) * (HEAT.length - 1);
  const index = Math.min(Math.floor(position), HEAT.length - 2);
  const mixed = HEAT[index].map((from, channel) =>
    Math.round(from + (HEAT[index + 1][channel] - from) * (position - index)),
  );
  return `rgb(${mixed})`;
}
