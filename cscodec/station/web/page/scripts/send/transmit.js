// The buttons that send a picture or a tone, or save the sound.
import { post, saved, saveSettings, transmit } from "../api.js";
import { $, decibelSlider, element, onAction, showResult } from "../dom.js";
import { follow } from "../updates.js";
import { composed } from "./composition.js";

const result = $("send-result");
const setLevel = decibelSlider("tx-level");
const timing = () => ({ seconds: $("seconds").value });
const save = (changes) => saveSettings(changes).catch((fault) => showResult(result, fault.message, "bad"));

onAction($("transmit"), result, "", async () => transmit("picture", timing(), await composed()));
onAction($("tone"), result, "", () => transmit("tone"));
onAction($("save-sound"), result, "Making the sound…", async () => {
  await saved();
  const href = URL.createObjectURL(await post("sound", timing(), await composed()));
  element("a", { href, download: "picture.wav" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return "The sound was saved as picture.wav.";
});
$("tx-level").addEventListener("change", ({ target }) => save({ level: target.valueAsNumber }));
$("morse").addEventListener("change", ({ target }) => save({ morse: target.checked }));

follow("settings", ({ values }) => {
  setLevel(values.level);
  $("morse").checked = values.morse;
});
follow("transmitter", ({ state, what, fault, stopped, gaps }) => {
  if (state !== "idle" || !what || what === "key") return;
  if (fault) showResult(result, "The sending failed.", "bad");
  else if (stopped) showResult(result, "Stopped.");
  else if (gaps) showResult(result, "Sent, but with gaps: the computer was too busy.", "bad");
  else showResult(result, `The ${what} was sent.`, "good");
});
