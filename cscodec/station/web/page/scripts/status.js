// The bar at the top: the frequency, the transmitter and its Stop button, and standing faults.
import { post } from "./api.js";
import { $, setText } from "./dom.js";
import { megahertz } from "./format.js";
import { notify, setFault } from "./notices.js";
import { follow, state } from "./updates.js";

const STATES = { preparing: "Preparing…", sending: "On the air", unkeying: "Unkeying…" };
const LOST = "The station does not answer, so any sending has been ended. Trying again…";

const stop = () => post("stop").catch((fault) => notify(fault.message));

function showTransmitter({ state: now, seconds, played, fault }) {
  const keyed = now === "sending" || now === "unkeying";
  $("on-air").hidden = now === "idle";
  setText($("on-air-text"), STATES[now] ?? "");
  $("on-air-progress").value = seconds ? played / seconds : 0;
  setText($("on-air-left"), seconds ? `${Math.ceil(seconds - played)} s` : "");
  $("lamp").className = `lamp ${keyed ? "keyed" : state.connected ? "" : "off"}`;
  setText($("lamp"), keyed ? "TX" : state.connected ? "RX" : "OFF");
  document.title = `${keyed ? "On the air · " : ""}cscodec station`;
  for (const button of document.querySelectorAll(".keys")) {
    button.disabled = now !== "idle" || !state.connected;
  }
  setFault("transmitter", fault);
}

$("stop").addEventListener("click", stop);
addEventListener("keydown", ({ key }) => key === "Escape" && !$("on-air").hidden && stop());

follow("transmitter", showTransmitter);
follow("connected", (connected) => setFault("connection", !connected && LOST));
follow("input", (input) => setFault("input", input.state === "fault" && input.message));
follow("port", ({ fault }) => setFault("port", fault));
follow("dial", ({ frequency, fault }) => {
  setText($("dial"), megahertz(frequency));
  setFault("dial", fault);
});
follow("settings", ({ values, fault }) => {
  setText($("own-call"), values.call_sign);
  setFault("settings", fault);
});
