// Files that are chosen, dropped or pasted: a picture is for sending, and a recording is decoded.
import { upload } from "./api.js";
import { $ } from "./dom.js";
import { notify } from "./notices.js";
import { currentPage, openPage } from "./pages.js";
import { setPicture } from "./send/composition.js";
import { follow } from "./updates.js";

const open = {
  async picture(file) {
    setPicture(await createImageBitmap(await upload("picture", file)));
    openPage("send");
  },
  async recording(file) {
    openPage("receive");
    notify(`Reading ${file.name}…`);
    notify((await upload("recording", file)).message);
  },
};

function kindOf(file) {
  if (/^(audio|video)\//.test(file.type)) return "recording";
  return file.type.startsWith("image/") || currentPage() === "send" ? "picture" : "recording";
}

async function take(files, kind) {
  for (const file of [...files]) {
    await open[kind ?? kindOf(file)](file).catch((fault) => notify(fault.message));
  }
}

for (const kind of Object.keys(open)) {
  const chooser = $(`${kind}-file`);
  $(`open-${kind}`).addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    take(chooser.files, kind);
    chooser.value = "";
  });
  follow("page", ({ limits }) => ($(`${kind}-limit`).textContent = `, up to ${limits[kind]} MB`));
}

addEventListener("paste", (event) => take(event.clipboardData.files));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") take(event.dataTransfer.files);
  });
}
