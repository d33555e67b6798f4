// The gallery's search and cards, and the latest few on the receiving page.
import { request } from "../api.js";
import { $, element, setText } from "../dom.js";
import { decibels, joined, megahertz, utc } from "../format.js";
import { currentPage } from "../pages.js";
import { follow } from "../updates.js";
import { addressOf, view } from "./viewer.js";

const BATCH = 60;
const RECENT = 3;
const TYPING_MILLISECONDS = 150;
let count = BATCH;
let latestAsked = 0;
let typing;

function card(picture) {
  const facts = joined(picture.sent ? "Sent" : decibels(picture.snr) || "Received", megahertz(picture.frequency));
  const button = element(
    "button",
    { onclick: () => view(picture) },
    element("img", { loading: "lazy", alt: "", src: addressOf(picture, "/thumbnail") }),
    element("b", {}, picture.label || "No label"),
    element("small", {}, facts),
    element("small", {}, utc(picture.time)),
  );
  return element("li", {}, button);
}

// Cards that stay are not moved, so that the keyboard's focus stays too.
function fill(list, pictures) {
  const keys = pictures.map(({ name, version }) => `${name}/${version}`);
  const wanted = new Set(keys);
  for (const item of [...list.children]) if (!wanted.has(item.key)) item.remove();
  pictures.forEach((picture, place) => {
    const present = list.children[place] ?? null;
    if (present?.key === keys[place]) return;
    list.insertBefore(Object.assign(card(picture), { key: keys[place] }), present);
  });
  while (list.children.length > pictures.length) list.lastChild.remove();
}

async function refresh() {
  const whole = currentPage() === "gallery";
  const asked = ++latestAsked;
  const query = whole ? { count, search: $("search").value } : { count: RECENT };
  try {
    const { total, pictures } = await request("GET", "gallery", query);
    if (asked !== latestAsked) return;
    fill($(whole ? "pictures" : "recent"), pictures);
    if (!whole) $("recent-panel").hidden = !total;
    $("more").hidden = !whole || total <= count;
    setText($("gallery-count"), `${total ? total.toLocaleString("en") : "No"} picture${total === 1 ? "" : "s"}`);
  } catch (fault) {
    setText($("gallery-count"), fault.message);
  }
}

$("search").addEventListener("input", () => {
  count = BATCH;
  clearTimeout(typing);
  typing = setTimeout(refresh, TYPING_MILLISECONDS);
});
$("more").addEventListener("click", () => {
  count += BATCH;
  refresh();
});
addEventListener("hashchange", refresh);
follow("gallery", refresh);
