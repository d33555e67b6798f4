// Shows the page that the address names. The first run opens at the set-up.
import { $ } from "./dom.js";
import { follow } from "./updates.js";

const PAGES = ["receive", "send", "gallery", "setup"];

export const currentPage = () => PAGES.find((name) => location.hash === `#${name}`) ?? PAGES[0];

export function openPage(name) {
  location.hash = name;
  show();
}

function show() {
  for (const name of PAGES) {
    const shown = name === currentPage();
    $(`${name}-page`).hidden = !shown;
    document.querySelector(`nav a[href="#${name}"]`).ariaCurrent = shown ? "page" : null;
  }
}

addEventListener("hashchange", show);
show();
follow("settings", ({ values, input }) => {
  if (!location.hash && input === "card" && !values.call_sign && !values.input_card) openPage("setup");
});
