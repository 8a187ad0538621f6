"use strict";
// Names reach the page through textContent alone, so they are never markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [aisles, sides, levels, columns] = data.shape;
const unpack = (text, Kind) => new Kind(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer);
const blocked = unpack(data.blocked, Uint8Array);
const strategies = data.strategies.map((given) => ({
  ...given, item: unpack(given.item, Int32Array), trips: unpack(given.trips, Float32Array),
}));
const most = Math.max(...strategies.map(({ trips }) => trips.reduce((a, b) => Math.max(a, b), 0)));
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });
const stops = data.ramp.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));

// In canvas pixels, two to a screen pixel. Column 0 is the I/O point, and level 1 the floor.
const WIDTH = 1800, LEFT = 44, FOOT = 30;
const cell = Math.min((WIDTH - LEFT) / (columns + 1), 70);
const topLevel = data.firstLevel + levels - 1;
const row = Math.min(cell, Math.max(520 / topLevel, 4), 4000 / topLevel);
const views = [];
let wanted = new Set();

function colour(trips) {
  const place = Math.sqrt(most ? trips / most : 0) * (stops.length - 1);
  const low = Math.min(Math.floor(place), stops.length - 2);
  return `rgb(${stops[low].map((value, k) => Math.round(value + (stops[low + 1][k] - value) * (place - low)))})`;
}

function addressOf(slot) {
  if (data.codes?.[slot]) return data.codes[slot];
  const level = (Math.floor(slot / columns) % levels) + data.firstLevel;
  const face = Math.floor(slot / columns / levels);
  return [
    aisles > 1 && `aisle ${Math.floor(face / sides) + 1}`, sides > 1 && `side ${(face % sides) + 1}`,
    `level ${level}`, `column ${(slot % columns) + 1}`,
  ].filter(Boolean).join(", ");
}

const shownAisle = () => Number(byId("aisle").value);
const slotAt = (side, level, column) =>
  (((shownAisle() - 1) * sides + side) * levels + level - data.firstLevel) * columns + column - 1;

function draw({ canvas, heading, strategy, side }) {
  const parts = [aisles > 1 && `aisle ${shownAisle()}`, sides > 1 && `side ${side + 1}`].filter(Boolean);
  heading.textContent = [`${strategy.name}: ${strategy.hours} hours of travel a month`, ...parts].join(" · ");
  const pen = canvas.getContext("2d"), gap = cell > 8 ? 1 : 0, marks = [];
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.font = "20px sans-serif";
  pen.textAlign = "center";
  for (let level = data.firstLevel; level <= topLevel; level++) {
    for (let column = 1; column <= columns; column++) {
      const slot = slotAt(side, level, column), x = LEFT + column * cell, y = (topLevel - level) * row;
      pen.fillStyle = blocked[slot] ? [, "#9aa3ad", "#e3e7eb"][blocked[slot]] : strategy.item[slot] < 0 ? "white" : colour(strategy.trips[slot]);
      pen.fillRect(x, y, cell - gap, row - gap);
      if (wanted.has(strategy.item[slot])) marks.push([x, y]);
    }
  }
  pen.fillStyle = "#45505c";
  const every = (size, room) => [1, 2, 5, 10, 20, 50, 100, 1000].find((step) => step * size >= room) ?? 10000;
  for (let level = every(row, 36); level <= topLevel; level += every(row, 36)) {
    pen.fillText(level, LEFT / 2, Math.max((topLevel - level + 0.5) * row + 7, 16));
  }
  pen.fillText("I/O", LEFT + cell / 2, topLevel * row + 22);
  for (let column = every(cell, 90); column <= columns; column += every(cell, 90)) {
    pen.fillText(column, Math.min(LEFT + (column + 0.5) * cell, WIDTH - 20), topLevel * row + 22);
  }
  pen.fillStyle = "#17698f";
  for (const [, , level, column] of data.stations.filter((station) => station[1] === shownAisle())) {
    const x = LEFT + column * cell, y = (topLevel - level) * row;
    pen.fill(new Path2D(`M${x} ${y + row}h${cell}L${x + cell / 2} ${y + 2}z`));
  }
  pen.strokeStyle = "#0057ff";
  pen.lineWidth = 5;
  for (const [x, y] of marks) pen.strokeRect(x - 2, y - 2, cell + 3, row + 3);
}

function describe({ canvas, strategy, side }, event) {
  const box = canvas.getBoundingClientRect(), zoom = canvas.width / box.width;
  const column = Math.floor(((event.clientX - box.left) * zoom - LEFT) / cell);
  const level = topLevel - Math.floor(((event.clientY - box.top) * zoom) / row);
  const lines = data.stations
    .filter((at) => at[1] === shownAisle() && at[2] === level && at[3] === column)
    .map(([name]) => `Station ${name}`);
  if (column >= 1 && column <= columns && level >= data.firstLevel && level <= topLevel) {
    const slot = slotAt(side, level, column), item = strategy.item[slot];
    const content = item < 0 ? ["empty", "blocked", "no slot"][blocked[slot]] : `${data.items[item]}\n${number(strategy.trips[slot])} trips a month`;
    lines.push(content, addressOf(slot));
  }
  const tip = byId("tip");
  tip.textContent = lines.join("\n");
  tip.hidden = !lines.length;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 260))}px`;
  tip.style.top = `${event.clientY + 14}px`;
}

function search() {
  const text = byId("search").value.trim().toLowerCase();
  const matching = (test) => data.items.flatMap((name, item) => (text && test(name.toLowerCase()) ? [item] : []));
  const exact = matching((name) => name === text);
  wanted = new Set(exact.length ? exact : matching((name) => name.includes(text)));
  const slots = [];
  strategies[0].item.forEach((item, slot) => wanted.has(item) && slots.push(slot));
  const aisleOf = (slot) => Math.floor(slot / (sides * levels * columns)) + 1;
  if (slots.length && !slots.some((slot) => aisleOf(slot) === shownAisle())) byId("aisle").value = aisleOf(slots[0]);
  const lines = slots.slice(0, 100).map((slot) => `${data.items[strategies[0].item[slot]]}: ${addressOf(slot)}`);
  const count = `${number(slots.length)} ${slots.length === 1 ? "copy" : "copies"} in the new layout`;
  byId("found").textContent = !text ? "" : slots.length ? [count, ...lines].join("\n") : "No such item.";
  views.forEach(draw);
}

for (let aisle = 1; aisle <= aisles; aisle++) byId("aisle").add(new Option(aisle));
byId("aisles").hidden = aisles === 1;
byId("most").textContent = number(most);
for (const strategy of data.hasRack ? strategies : []) {
  for (let side = 0; side < sides; side++) {
    const [figure, heading, canvas] = ["figure", "h3", "canvas"].map((tag) => document.createElement(tag));
    const view = { canvas, heading, strategy, side };
    Object.assign(canvas, { width: WIDTH, height: topLevel * row + FOOT });
    canvas.addEventListener("pointermove", (event) => describe(view, event));
    canvas.addEventListener("pointerleave", () => (byId("tip").hidden = true));
    figure.append(heading, canvas);
    byId("racks").append(figure);
    views.push(view);
  }
}
byId("aisle").addEventListener("change", () => views.forEach(draw));
byId("search").addEventListener("input", search);
views.forEach(draw);
