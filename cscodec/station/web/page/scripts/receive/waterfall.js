// Draws the spectrum's rows, newest at the top. A row has a byte for each bin, in half decibels.
import { $ } from "../dom.js";
import { follow } from "../updates.js";

const STOPS = [[9, 14, 19], [20, 44, 96], [16, 122, 140], [96, 204, 140], [250, 232, 110], [255, 255, 255]];
const SPAN = 2 * 50; // from the darkest colour to the brightest
const HEADROOM = 2 * 10; // over the strong bins' usual level
const FAINTEST = 2 * 55; // the least that counts as strong, so that silence stays dark

const canvas = $("waterfall");
const context = canvas.getContext("2d");
const line = context.createImageData(canvas.width, 1);
let strong = FAINTEST;

const palette = Array.from({ length: SPAN }, (_, step) => {
  const place = (step / SPAN) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return [...from.map((value, channel) => value + (to[channel] - value) * (place % 1)), 255];
});

function draw(text) {
  const row = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  // The colours follow the level up at once and down slowly, so that a gap between signals is dark.
  const now = row.slice().sort()[Math.floor(0.9 * row.length)];
  strong = Math.max(FAINTEST, strong + (now - strong) * (now > strong ? 0.3 : 0.003));
  const darkest = Math.round(strong + HEADROOM - SPAN);
  row.forEach((value, bin) => {
    line.data.set(palette[Math.max(0, Math.min(value - darkest, SPAN - 1))], 4 * bin);
  });
  context.drawImage(canvas, 0, 1);
  context.putImageData(line, 0, 0);
}

follow("spectrum", (rows) => rows.forEach(draw));
