// Starts a reply from a picture that was received.
import { $ } from "../dom.js";
import { decibels } from "../format.js";
import { openPage } from "../pages.js";
import { setTheirPicture } from "./composition.js";
import { chooseTemplate } from "./templates.js";

// A label may hold more, such as "CQ N0CALL". A call sign has a digit with a letter after it.
const CALL_SIGN = /[A-Z0-9/]*[0-9][A-Z][A-Z0-9/-]*/i;

export async function replyTo({ label, snr }, image) {
  await image.decode();
  const bitmap = await createImageBitmap(image);
  $("their-call").value = label?.match(CALL_SIGN)?.[0] ?? label ?? "";
  $("report").value = snr == null ? "" : `SNR ${decibels(snr)}`;
  chooseTemplate("reply");
  setTheirPicture(bitmap);
  openPage("send");
  $("their-call").focus({ preventScroll: true });
}
