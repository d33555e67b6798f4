// Messages that pass, and faults that stay for as long as they last.
import { $, element, setText } from "./dom.js";
import { follow } from "./updates.js";

const SHOWN_SECONDS = 10;
const MOST_SHOWN = 3;
const faults = {};
let lastSerial = 0;

export function notify(text) {
  const notice = element("p", {}, text);
  $("notices").append(notice);
  if ($("notices").children.length > MOST_SHOWN) $("notices").firstChild.remove();
  setTimeout(() => notice.remove(), 1000 * SHOWN_SECONDS);
}

export function setFault(subject, text) {
  const line = (faults[subject] ??= $("faults").appendChild(element("p")));
  line.hidden = !text;
  setText(line, text || "");
}

follow("notice", ({ serial, time, text }) => {
  const isRecent = Date.now() / 1000 - time < 6 * SHOWN_SECONDS;
  if (serial > lastSerial && (isRecent || lastSerial)) notify(text);
  lastSerial = serial;
});
