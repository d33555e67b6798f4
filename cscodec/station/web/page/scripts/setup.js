// The set-up page. Each field is saved as it changes.
import { post, saved, saveSettings, transmit } from "./api.js";
import { $, element, onAction, setText, showResult } from "./dom.js";
import { currentPage } from "./pages.js";
import { follow, state } from "./updates.js";

const page = $("setup-page");
const fields = [...page.querySelectorAll("[name]")];
let equipment = null;
let shown = {};

function showCards() {
  for (const way of ["input", "output"]) {
    const chosen = state.settings.values[`${way}_card`];
    const names = new Set(["", ...(equipment?.[way] ?? []), chosen]);
    const options = [...names].map((name) => new Option(name || "None", name, false, name === chosen));
    page.querySelector(`[name=${way}_card]`).replaceChildren(...options);
  }
}

async function findEquipment() {
  equipment = await post("equipment");
  showCards();
  $("ports").replaceChildren(...equipment.ports.map((value) => element("option", { value })));
  if (equipment.fault) throw new Error(equipment.fault);
  if (!equipment.input.length && !equipment.output.length) throw new Error("No sound card was found.");
  return "";
}

function lookOnce() {
  if (currentPage() === "setup" && state.settings && !equipment) $("rescan").click();
}

function show({ values, input, path, gallery }) {
  if (values.input_card !== shown.input_card || values.output_card !== shown.output_card) showCards();
  for (const field of fields) {
    if (values[field.name] !== shown[field.name]) field.value = values[field.name];
  }
  shown = values;
  for (const label of page.querySelectorAll("[data-keying]")) {
    label.hidden = !label.dataset.keying.includes(values.keying);
  }
  for (const group of page.querySelectorAll("fieldset")) group.disabled = input === "demo";
  if (!values.call_sign) $("welcome").hidden = false;
  $("demo-note").hidden = input !== "demo";
  const test = values.keying === "vox" ? "sends a tone for 10 s" : "keys the radio for 1 s, in silence";
  setText($("key-hint"), `This ${test}.`);
  setText($("places"), `Settings are kept in ${path}, and pictures in ${gallery}.`);
  lookOnce();
}

async function save(field) {
  const result = field.closest(".panel").querySelector(".result");
  let value = field.type === "number" ? field.valueAsNumber : field.value;
  if (field.type === "text") value = value.trim();
  if (field.name === "call_sign") value = value.toUpperCase();
  showResult(result, "");
  try {
    await saveSettings({ [field.name]: value });
    field.ariaInvalid = "false";
  } catch (fault) {
    field.ariaInvalid = "true";
    showResult(result, fault.message, "bad");
  }
}

async function check(way) {
  await saved();
  return (await post(`check/${way}`)).message;
}

for (const field of fields) field.addEventListener("change", () => save(field));
onAction($("rescan"), $("cards-result"), "Looking for sound cards…", findEquipment);
onAction($("check-input"), $("cards-result"), "Listening…", () => check("input"));
onAction($("check-output"), $("cards-result"), "Playing silence…", () => check("output"));
onAction($("check-key"), $("key-result"), "Keying…", () =>
  transmit(page.querySelector("[name=keying]").value === "vox" ? "tone" : "key"),
);
addEventListener("hashchange", lookOnce);

follow("settings", show);
follow("port", ({ message }) => showResult($("port-result"), message ?? ""));
follow("transmitter", ({ state: now, what, fault, stopped }) => {
  if (now !== "idle" || !what || $("key-result").textContent !== "Keying…") return;
  const done = stopped ? "Stopped." : "Done. The radio should have transmitted, and be receiving again.";
  showResult($("key-result"), fault ?? done, fault ? "bad" : "good");
});
