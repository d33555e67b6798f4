"use strict";
(() => {
  // Light to dark, so that the order shows without colour.
  const RAMP = [[255, 250, 230], [253, 190, 100], [215, 85, 40], [90, 15, 50]];
  // Maps with more tiles than this along a side have no room for numbers.
  const MOST_NUMBERED = 8;

  const $ = (id) => document.getElementById(id);
  const { images, previews } = JSON.parse($("viewer-data").textContent);
  let picked;

  function offer(select, choices) {
    select.replaceChildren(...choices.map((choice) => new Option(choice.name)));
  }

  function offerGroups(select, choices) {
    for (const { name, group } of choices) {
      if (select.lastElementChild?.label !== group) {
        select.appendChild(document.createElement("optgroup")).label = group;
      }
      select.lastElementChild.append(new Option(name));
    }
  }

  function colour(share) {
    const place = share * (RAMP.length - 1);
    const low = Math.min(Math.floor(place), RAMP.length - 2);
    return `rgb(${RAMP[low].map((v, i) => Math.round(v + (place - low) * (RAMP[low + 1][i] - v)))})`;
  }

  function add(svg, tag, attributes, text = "") {
    const shape = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = text;
  }

  function drawMap(kind, image, maps, top) {
    const svg = $(kind);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${image.width} ${image.height}`);
    const longest = Math.max(image.width, image.height);
    const size = longest / 20;
    maps?.[kind].forEach((row, down) => row.forEach((value, across) => {
      const x = across * maps.tile, y = down * maps.tile;
      const width = Math.min(maps.tile, image.width - x);
      const height = Math.min(maps.tile, image.height - y);
      add(svg, "rect", { x, y, width, height, fill: colour(value / top) });
      if (longest <= MOST_NUMBERED * maps.tile && Math.min(width / 2, height) > size) {
        const fill = value / top > 0.65 ? "white" : "black";
        const place = { x: x + width / 2, y: y + height / 2, "font-size": size, fill };
        add(svg, "text", place, value.toFixed(value < 10 ? 1 : 0));
      }
    }));
  }

  function chosen() {
    const image = images[$("image").selectedIndex];
    return { image, channel: image.channels[$("channel").selectedIndex] };
  }

  function show() {
    const { image, channel } = chosen();
    const step = $("slider").valueAsNumber;
    const [ours, ...rivals] = channel.lines;
    const rival = rivals[$("rival").selectedIndex];
    $("level").textContent = channel.ticks[step];
    $("axis").textContent = step ? channel.axis : "link; drag to add damage";
    $("slider").setAttribute("aria-valuetext", channel.ticks[step]);
    $("viewer").style.setProperty("--shape", Math.max(image.width / image.height, 0.6));
    $("original").src = previews[image.preview];
    $("theirs-name").textContent = rival.name;
    for (const [id, line] of [["ours", ours], ["theirs", rival]]) {
      $(id).src = previews[line.frames[step].preview];
      $(`${id}-caption`).textContent = line.frames[step].caption;
    }
    // One scale serves the whole sweep, so that the maps darken as the damage grows.
    const all = ours.frames.flatMap(({ maps }) => (maps ? [maps.errors, maps.bars].flat(2) : []));
    const top = Math.ceil(all.reduce((a, b) => Math.max(a, b), 1));
    for (const part of document.querySelectorAll("#viewer .map")) part.hidden = !all.length;
    $("ramp-top").textContent = top;
    for (const kind of ["errors", "bars"]) drawMap(kind, image, ours.frames[step].maps, top);
  }

  function changeChannel() {
    const { ticks, lines } = chosen().channel;
    const rivals = lines.slice(1);
    // Until one is picked, it shows the rival that does best on average, which is no straw man.
    const most = Math.max(...rivals.map((line) => line.mean));
    offer($("rival"), rivals);
    $("rival").value = (
      rivals.find((line) => line.name === picked) ?? rivals.find((line) => line.mean === most)
    ).name;
    const last = ticks.length - 1;
    $("slider").max = last;
    $("slider").value = Math.ceil(last / 2);
    show();
  }

  const stops = RAMP.map((stop) => `rgb(${stop})`);
  $("ramp").style.background = `linear-gradient(to right, ${stops})`;
  offer($("image"), images);
  offerGroups($("channel"), images[0].channels);
  $("rival").addEventListener("input", () => (picked = $("rival").value));
  for (const id of ["image", "rival", "slider"]) $(id).addEventListener("input", show);
  $("channel").addEventListener("input", changeChannel);
  changeChannel();
})();
