// Comparing pictures.

import { PNG } from 'pngjs';

export const decoded = (bytes) => PNG.sync.read(bytes);

/** The share of the pixels for which `counts(red, green, blue)` holds. */
export function shareOf({ data }, counts) {
  let count = 0;
  for (let at = 0; at < data.length; at += 4) if (counts(data[at], data[at + 1], data[at + 2])) count++;
  return (4 * count) / data.length;
}

export const isOrange = (red, green, blue) => red > 150 && green > 70 && green < 0.8 * red && blue < 0.4 * red;
export const isGreen = (red, green, blue) => green > 120 && red < 0.5 * green && blue < 0.5 * green;

/** The share of the pixels that differ by over `levels` of 255 in any channel. */
export function shareApart(one, other, levels) {
  if (one.width !== other.width || one.height !== other.height) throw new Error('the pictures differ in size');
  let count = 0;
  for (let at = 0; at < one.data.length; at += 4) {
    if ([0, 1, 2].some((channel) => Math.abs(one.data[at + channel] - other.data[at + channel]) > levels)) count++;
  }
  return (4 * count) / one.data.length;
}
