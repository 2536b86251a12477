// Converts and mixes sRGB colours.

/** Whites as a screen shows them, by kelvin. @type {[number, Rgb][]} */
const WHITES = [
  [2000, [255, 147, 41]],
  [2700, [255, 180, 107]],
  [4000, [255, 214, 170]],
  [6500, [255, 250, 253]],
];
const GAMMA = 2.2;

/** @param {Rgb} rgb */
export const css = (rgb) => `rgb(${rgb})`;

/** @param {(channel: number) => number} value @returns {Rgb} */
const channels = (value) => [Math.round(value(0)), Math.round(value(1)), Math.round(value(2))];

/** @param {number} hue in degrees @param {number} saturation in percent */
export const fromHue = (hue, saturation) =>
  channels((channel) => {
    const sector = (5 - 2 * channel + hue / 60) % 6;
    return 255 - 2.55 * saturation * Math.max(0, Math.min(sector, 4 - sector, 1));
  });

/** @param {Rgb} rgb @returns {[hue: number | null, saturation: number]} a grey has no hue */
export function toHue(rgb) {
  const high = Math.max(...rgb);
  const spread = high - Math.min(...rgb);
  if (!spread) return [null, 0];
  const top = rgb.indexOf(high);
  const sector = 2 * top + (rgb[(top + 1) % 3] - rgb[(top + 2) % 3]) / spread;
  return [(60 * sector + 360) % 360, (100 * spread) / high];
}

/**
 * Return the colour at a position between stops, interpolated in linear light.
 * @param {[place: number, color: Rgb][]} stops in rising order
 * @param {number} place
 */
export function between(stops, place) {
  const next = stops.findIndex(([at]) => at >= place);
  if (next <= 0) return stops[next < 0 ? stops.length - 1 : 0][1];
  const [[start, from], [end, to]] = [stops[next - 1], stops[next]];
  const share = (place - start) / (end - start);
  return channels((c) => ((1 - share) * from[c] ** GAMMA + share * to[c] ** GAMMA) ** (1 / GAMMA));
}

/** @param {number} kelvin */
export const fromKelvin = (kelvin) => between(WHITES, kelvin);

/** @param {LightState} state @returns {Rgb} */
export const colorOf = ({ color, color_temp }) =>
  color ? [color.r, color.g, color.b] : fromKelvin(color_temp ?? 6500);
