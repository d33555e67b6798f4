// The controls of the simulated radio.
import { post } from "../api.js";
import { $, decibelSlider } from "../dom.js";
import { notify } from "../notices.js";
import { follow } from "../updates.js";

const setSnr = decibelSlider("demo-snr");

$("demo").addEventListener("change", () => {
  const conditions = { snr: $("demo-snr").value, fading: $("demo-fading").value };
  post("demo", conditions).catch((fault) => notify(fault.message));
});
follow("settings", ({ input }) => ($("demo").hidden = input !== "demo"));
follow("demo", ({ snr, fading }) => {
  setSnr(snr);
  $("demo-fading").value = fading ?? "";
});
