// Small helpers for the document. Text only ever enters it as text, never as markup.
export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Writes only a change, so that a screen reader does not repeat a status.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function showResult(target, text, kind = "") {
  target.className = `result ${kind}`;
  setText(target, text);
}

// Runs a button's work once at a time, and shows what it returns or throws.
export function onAction(button, result, waiting, work) {
  button.addEventListener("click", async () => {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    showResult(result, waiting);
    try {
      const text = await work();
      if (text !== undefined) showResult(result, text, "good");
    } catch (fault) {
      showResult(result, fault.message, "bad");
    } finally {
      button.ariaBusy = "false";
    }
  });
}

// Keeps a slider's value in decibels written beside it, and returns a function that sets both.
export function decibelSlider(id) {
  const set = (value) => {
    $(id).value = value;
    $(`${id}-value`).value = `${$(id).value} dB`;
  };
  $(id).addEventListener("input", () => set($(id).value));
  set($(id).value);
  return set;
}
