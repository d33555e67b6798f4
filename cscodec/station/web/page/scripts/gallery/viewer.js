// One picture of the gallery, with Reply, Download and Delete.
import { request } from "../api.js";
import { $, setText } from "../dom.js";
import { combined, decibels, hertz, joined, megahertz, percent, utc } from "../format.js";
import { notify } from "../notices.js";
import { setPicture } from "../send/composition.js";
import { replyTo } from "../send/reply.js";
import { openPage } from "../pages.js";

let shown;

const pathOf = ({ name }) => `gallery/${encodeURIComponent(name)}`;
export const addressOf = (picture, part = "") => `api/${pathOf(picture)}${part}?version=${picture.version}`;

export function view(picture) {
  shown = picture;
  const { label, sent, time, snr, offset, heard, frequency, receptions, name } = picture;
  const facts = joined(
    `${sent ? "Sent" : "Received"} ${utc(time)}`,
    megahertz(frequency),
    snr != null && `SNR ${decibels(snr)}`,
    offset != null && `mistuned by ${hertz(offset)}`,
    heard != null && `${percent(heard)} heard`,
    combined(receptions),
  );
  setText($("viewer-label"), label || "No label");
  setText($("viewer-facts"), facts);
  setText($("viewer-reply"), sent ? "Use again" : "Reply");
  $("viewer-picture").removeAttribute("src");
  $("viewer-picture").src = addressOf(picture);
  Object.assign($("viewer-download"), { href: addressOf(picture), download: name });
  $("viewer").showModal();
}

async function useAgain(image) {
  await image.decode();
  setPicture(await createImageBitmap(image));
  document.querySelector("[name=template][value=free]").click();
  openPage("send");
}

$("viewer-close").addEventListener("click", () => $("viewer").close());
$("viewer-reply").addEventListener("click", () => {
  $("viewer").close();
  const image = $("viewer-picture");
  (shown.sent ? useAgain(image) : replyTo(shown, image)).catch((fault) => notify(fault.message));
});
$("viewer-delete").addEventListener("click", () => {
  if (!confirm(`Delete ${shown.name} for good?`)) return;
  $("viewer").close();
  request("DELETE", pathOf(shown)).catch((fault) => notify(fault.message));
});
