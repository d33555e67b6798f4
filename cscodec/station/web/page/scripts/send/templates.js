// The text that is laid over a picture. The browser remembers changes to each template.
import { $ } from "../dom.js";
import { state } from "../updates.js";

const STORE = "cscodec-templates";
const templates = {
  call: { top: "CQ CQ CQ", bottom: "de {me}" },
  reply: { top: "{them} de {me}", bottom: "{report}" },
  signoff: { top: "{them} de {me}", bottom: "{report}\nThanks and 73" },
  free: { top: "", bottom: "" },
  ...remembered(),
};

function remembered() {
  try {
    return JSON.parse(localStorage.getItem(STORE));
  } catch {
    return {};
  }
}

const chosen = () => templates[document.querySelector("[name=template]:checked").value];

export function chooseTemplate(name) {
  document.querySelector(`[name=template][value=${name}]`).checked = true;
  for (const place of ["top", "bottom"]) $(`text-${place}`).value = chosen()[place];
}

export function linesAt(place) {
  const values = {
    me: state.settings?.values.call_sign ?? "",
    them: $("their-call").value.toUpperCase(),
    report: $("report").value,
  };
  const text = chosen()[place].replace(/\{(me|them|report)\}/g, (_, name) => values[name]);
  return text.split("\n").map((line) => line.trim()).filter(Boolean);
}

$("templates").addEventListener("input", ({ target }) => chooseTemplate(target.value));
for (const place of ["top", "bottom"]) {
  $(`text-${place}`).addEventListener("input", ({ target }) => {
    chosen()[place] = target.value;
    localStorage.setItem(STORE, JSON.stringify(templates));
  });
}
chooseTemplate("call");
