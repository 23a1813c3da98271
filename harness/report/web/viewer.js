"use strict";
// Steps through a schedule on its network's map. viewer.py makes the data.

const MAP_WIDTH = 400, MAP_MARGIN = 34, MOST_NAMES = 60, STEP_MILLISECONDS = 900;
const WORKS = "#0072b2", FAILS = "#d55e00";

function drawn(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function queuesAt(network, replay, slot) {
  const queues = network.ids.map(() => 0);
  for (const [t, changes] of Object.entries(replay.queues)) {
    if (Number(t) > slot) break;
    for (let k = 0; k < changes.length; k += 2) queues[changes[k]] = changes[k + 1];
  }
  return queues;
}

function marginText(margin, fails) {
  return margin !== null ? `${margin.toFixed(1)} dB` : fails ? "-" : "no interference";
}

// Returns its arrowhead.
function drawLink(svg, from, to, radius, colour, dashed) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
  const [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
  const back = (along, aside = 0) => [to[0] - dx * along - dy * aside, to[1] - dy * along + dx * aside];
  const head = Math.min(9, 1.4 * radius), tip = 1.15 * radius;
  drawn(svg, "polyline", {
    points: [from, back(tip + head)].join(" "), stroke: colour, "stroke-width": head / 4,
    "stroke-dasharray": dashed ? head / 2 : "none",
  });
  const corners = [back(tip), back(tip + head, head / 2.4), back(tip + head, -head / 2.4)];
  return drawn(svg, "polygon", { points: corners.join(" "), fill: colour });
}

function drawMap(svg, network, replay, links, queues, longest) {
  const size = network.ids.length, named = size <= MOST_NAMES, side = MAP_WIDTH - 2 * MAP_MARGIN;
  const radius = Math.min(13, (named ? 62 : 80) / Math.sqrt(size));
  const [wide, high] = [0, 1].map((axis) => Math.max(...network.at.map((place) => place[axis])));
  const at = network.at.map(([x, y]) => [MAP_MARGIN + (x + (1 - wide) / 2) * side, MAP_MARGIN + (high - y) * side]);
  svg.setAttribute("viewBox", `0 0 ${MAP_WIDTH} ${high * side + 2 * MAP_MARGIN}`);
  svg.replaceChildren();
  const routes = new Set(Object.values(replay.links).flat().map(([i, j]) => `M${at[i]}L${at[j]}`));
  drawn(svg, "path", { d: [...routes].join(""), stroke: "#e0e0e0", "stroke-width": radius / 11 });
  const heads = links.map(([i, j, , , , fails]) => drawLink(svg, at[i], at[j], radius, fails ? FAILS : WORKS, fails));
  at.forEach(([x, y], i) => {
    const isGateway = network.gateways.includes(i), name = network.ids[i];
    const fill = isGateway ? "#f3c969" : `hsl(150 45% ${100 - 42 * Math.sqrt(queues[i] / longest)}%)`;
    const look = { fill, stroke: "#333", "stroke-width": radius / 16 };
    const node = drawn(svg, "g", { class: "node" });
    drawn(node, "title", {}, `${name}: ${queues[i]} packets`);
    if (isGateway) drawn(node, "rect", { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, ...look });
    else drawn(node, "circle", { cx: x, cy: y, r: radius, ...look });
    if (!named) return;
    const digits = Math.max(2.5, String(queues[i]).length);
    drawn(node, "text", { x, y, class: "queue", "font-size": (2.5 * radius) / digits }, queues[i]);
    const short = name.length > 12 ? `${name.slice(0, 4)}…${name.slice(-7)}` : name;
    drawn(node, "text", { x, y: y - 1.55 * radius, class: "halo", fill: "#555", "font-size": 0.8 * radius }, short);
  });
  svg.append(...heads); // over the names
  for (const [i, j, packets, margin, , fails] of size <= 20 ? links : []) {
    const text = margin === null ? packets : `${packets} (${marginText(margin)})`;
    const [x, y] = [0, 1].map((axis) => 0.55 * at[i][axis] + 0.45 * at[j][axis]);
    drawn(svg, "text", { x, y, class: "halo", fill: fails ? FAILS : WORKS, "font-size": 10 }, text);
  }
}

function listLinks(body, network, links) {
  body.replaceChildren();
  for (const [i, j, packets, margin, remark, fails] of links) {
    const row = body.insertRow(), link = `${network.ids[i]} → ${network.ids[j]}`;
    row.className = fails ? "fails" : "";
    for (const text of [remark ? `${link} (${remark})` : link, packets, marginText(margin, fails)]) {
      row.insertCell().textContent = text;
    }
    row.cells[0].className = "w";
  }
}

// Returns a function that stops it.
function showSchedule(root, network, replay) {
  root.replaceChildren(document.getElementById("viewer").content.cloneNode(true));
  const part = (selector) => root.querySelector(selector), slider = part("input");
  let longest = 1, timer = null;
  for (const changes of Object.values(replay.queues)) {
    for (let k = 0; k < changes.length; k += 2) {
      if (!network.gateways.includes(changes[k])) longest = Math.max(longest, changes[k + 1]);
    }
  }

  function show(slot) {
    slider.value = slot; // which keeps it in range
    slot = slider.valueAsNumber;
    const links = replay.links[slot] ?? [], queues = queuesAt(network, replay, slot);
    const arrived = replay.arrived?.map(([t, packets]) => (t < slot ? packets : 0));
    const delivered = (arrived ?? network.gateways.map((i) => queues[i])).reduce((sum, n) => sum + n, 0);
    const when = slot < replay.slots ? `slot ${slot} (0 to ${replay.slots - 1})` : "the end";
    part("output").textContent = `${when}: ${delivered} delivered`;
    drawMap(part("svg"), network, replay, links, queues, longest);
    listLinks(part("tbody"), network, links);
    if (slot === replay.slots) pause();
  }
  function pause() {
    timer = clearInterval(timer);
    part(".play").textContent = "Play";
  }
  function play() {
    if (slider.valueAsNumber === replay.slots) show(0);
    timer = setInterval(() => step(1), STEP_MILLISECONDS);
    part(".play").textContent = "Pause";
  }
  const step = (by) => show(slider.valueAsNumber + by);

  part(".verdict").textContent = replay.verdict;
  part(".unplaced").hidden = network.placed;
  slider.max = replay.slots;
  slider.oninput = () => step(0);
  part(".back").onclick = () => step(-1);
  part(".forward").onclick = () => step(1);
  part(".play").onclick = () => (timer ? pause() : play());
  document.onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by && event.target !== slider) step(by);
  };
  show(0);
  return () => {
    pause();
    document.onkeydown = null;
  };
}
