// Shows what the other end would get, by way of the simulated radio.
import { post } from "../api.js";
import { $, decibelSlider, onAction, showResult } from "../dom.js";
import { composed } from "./composition.js";

const picture = $("forecast-picture");

decibelSlider("forecast-snr");
onAction($("forecast"), $("forecast-result"), "Sending it through a simulated radio…", async () => {
  const [seconds, snr, fading] = ["seconds", "forecast-snr", "forecast-fading"].map((id) => $(id).value);
  $("forecast-screen").hidden = true;
  const png = await post("forecast", { seconds, snr, fading }, await composed());
  URL.revokeObjectURL(picture.src);
  picture.src = URL.createObjectURL(png);
  $("forecast-screen").hidden = false;
  $("forecast-screen").scrollIntoView({ block: "nearest" });
  return `After ${seconds} s at ${snr} dB:`;
});
$("composition").addEventListener("redrawn", () => {
  if (!$("forecast-screen").hidden) showResult($("forecast-result"), "Before your latest change:");
});
