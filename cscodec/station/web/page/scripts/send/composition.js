// Draws what will be sent: the cropped picture, the other station's in a corner, and the text.
import { $ } from "../dom.js";
import { follow } from "../updates.js";
import { cropOf, followCropping, resetCrop } from "./crop.js";
import { linesAt } from "./templates.js";

// The longer side in pixels, from so many seconds up. More would only slow the other end's decoding.
const SIDES = [[120, 1024], [24, 640], [0, 400]];
const canvas = $("composition");
const context = canvas.getContext("2d");
let picture = null;
let theirs = null;

export function setPicture(bitmap) {
  picture = bitmap;
  resetCrop();
  draw();
}

export function setTheirPicture(bitmap) {
  theirs = bitmap;
  draw();
}

export async function composed() {
  if (!$("seconds").checkValidity()) throw new Error("The time must be a whole number from 5 to 600.");
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function draw() {
  const background = picture ?? theirs;
  const crop = cropOf(background ?? { width: 4, height: 3 });
  const [, side] = SIDES.find(([seconds]) => Math.abs($("seconds").value) >= seconds);
  const scale = side / Math.max(crop[2], crop[3]);
  [canvas.width, canvas.height] = crop.slice(2).map((length) => Math.max(Math.round(length * scale), 1));
  context.imageSmoothingQuality = "high";
  drawBackdrop();
  if (background) context.drawImage(background, ...crop, 0, 0, canvas.width, canvas.height);
  $("inset-choice").hidden = !(picture && theirs);
  const margin = side / 32;
  const taken = picture && theirs && $("inset").checked ? drawInset(margin) + margin : 0;
  drawText(margin, taken);
  canvas.dispatchEvent(new Event("redrawn"));
}

function drawBackdrop() {
  const sky = context.createLinearGradient(0, 0, 0, canvas.height);
  sky.addColorStop(0, "#12305c");
  sky.addColorStop(1, "#16909a");
  context.fillStyle = sky;
  context.fillRect(0, 0, canvas.width, canvas.height);
}

// Returns the inset's width.
function drawInset(margin) {
  const scale = 0.34 * Math.min(canvas.width / theirs.width, canvas.height / theirs.height);
  const [width, height] = [theirs.width * scale, theirs.height * scale];
  const box = [canvas.width - width - margin, canvas.height - height - margin, width, height];
  Object.assign(context, { strokeStyle: "#fff", lineWidth: margin / 3 });
  context.strokeRect(...box);
  context.drawImage(theirs, ...box);
  return width;
}

function drawText(margin, takenAtBottom) {
  const size = Math.min(canvas.width / 10, canvas.height / 7);
  const colour = $("text-colour").value;
  const brightness = [1, 3, 5].reduce((sum, at) => sum + parseInt(colour.slice(at, at + 2), 16), 0);
  Object.assign(context, {
    font: `bold ${size}px system-ui, sans-serif`,
    textBaseline: "middle",
    fillStyle: colour,
    strokeStyle: brightness > 200 ? "#000" : "#fff",
    lineWidth: size / 6,
    lineJoin: "round",
  });
  const write = (line, y, taken) => {
    const room = canvas.width - 2 * margin - taken;
    context.strokeText(line, margin, y, room);
    context.fillText(line, margin, y, room);
  };
  const inward = (row) => margin + (1.15 * row + 0.5) * size;
  linesAt("top").forEach((line, row) => write(line, inward(row), 0));
  linesAt("bottom").reverse().forEach((line, row) => write(line, canvas.height - inward(row), takenAtBottom));
}

followCropping(canvas, draw);
$("send-page").addEventListener("input", ({ target }) => target.matches("#tx-level, #morse") || draw());
follow("settings", draw);
