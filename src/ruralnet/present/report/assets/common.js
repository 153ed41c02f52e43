// What the other scripts share. Users' text only ever enters the page through `element` and `svg`, as text.
"use strict";

const byId = (id) => document.getElementById(id);
const PAGE = JSON.parse(byId("page").textContent);
const ROWS_AT_ONCE = 300;
const INK = "#1d2630";

function unpacked(number) {
  const text = atob(byId(`blob-${number}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip")));
}

function toRows(columns = {}) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]])));
}

const present = (items) => items.filter((item) => item || item === 0);
const sum = (items, valueOf) => items.reduce((total, item) => total + (valueOf(item) ?? 0), 0);
const lines = (...parts) => present(parts).join("\n");

// A property with a dash in its name, or `role`, is an attribute.
function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...present(children));
  return made;
}

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...present(children));
  return made;
}

const button = (words, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, words);
const small = (words) => element("p", { className: "small" }, words);
const swatch = (colour, shape = "square") => element("i", { className: shape, style: `color: ${colour}` });
const keyEntry = (colour, words, shape) => element("span", {}, swatch(colour, shape), words);

function formatter(options, unit = "") {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? "–" : format.format(value).replace(/^-(\$?0[.0]*)$/, "$1") + unit);
}

const digits = (count) => ({ minimumFractionDigits: count, maximumFractionDigits: count });
const DOLLARS = { style: "currency", currency: "USD" };
const show = {
  whole: formatter(digits(0)),
  tenths: formatter(digits(1)),
  hundredths: formatter(digits(2)),
  short: formatter({ maximumFractionDigits: 3 }),
  km: (value) => formatter(digits(value > 0 && value < 0.1 ? 3 : 1), " km")(value),
  metres: formatter({ maximumFractionDigits: 1 }, " m"),
  percent: formatter({ style: "percent", ...digits(1) }),
  share: formatter({ style: "percent", ...digits(0) }),
  shortShare: formatter({ style: "percent", maximumFractionDigits: 1 }),
  usd: formatter({ ...DOLLARS, ...digits(0) }),
  shortUsd: formatter({ ...DOLLARS, notation: "compact", maximumSignificantDigits: 3 }),
  cents: formatter(DOLLARS),
  plain: (value) => (value == null ? "–" : String(value)),
};

const counted = (count, one, many = `${one}s`) => `${show.whole(count)} ${Math.round(count) === 1 ? one : many}`;
const people = (count) => counted(count, "person", "people");

// A table of two columns from [name, value, look], less those that are false.
function factTable(facts) {
  const row = ([name, value, look]) =>
    element("tr", {}, element("th", { scope: "row" }, name), element("td", { className: look || "" }, value));
  return element("table", { className: "facts" }, ...present(facts).map(row));
}

// `columns` are [heading, cell of a row, class]. On a narrow screen each row becomes a card, with these headings.
function fillTable(table, columns, rows, total) {
  columns = present(columns);
  const cell = (row) => ([heading, cellOf, look], i) =>
    element(i ? "td" : "th", { className: look ?? "", "data-label": heading, ...(i ? {} : { scope: "row" }) }, cellOf(row));
  const line = (row) => element("tr", { className: row.look ?? "" }, ...columns.map(cell(row)));
  const headings = columns.map(([heading, , look]) => element("th", { scope: "col", className: look ?? "" }, heading));
  const parts = [element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows.map(line))];
  table.replaceChildren(...parts, ...(total ? [element("tfoot", {}, line(total))] : []));
}

function ticks(low, high, most, leastStep = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= most));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function download(name, content) {
  const link = element("a", { download: name, href: URL.createObjectURL(content) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Bring a section into view, and the keyboard with it.
function jumpTo(id) {
  byId(id).focus({ preventScroll: true });
  byId(id).scrollIntoView();
}

// Draw a part anew. The keyboard stays on the control with the same `data-key`, or else on the part.
function keepingFocus(part, draw) {
  const focused = part.contains(document.activeElement) && document.activeElement;
  draw();
  if (!focused || focused.isConnected) return;
  const twin = [...part.querySelectorAll("[data-key]")].find((each) => each.dataset.key === focused.dataset.key);
  (twin ?? part).focus({ preventScroll: true });
}

const planName = (plan) => `${plan.placement} / ${plan.backhaul}${plan.ntb === "auto" ? "" : ` / ${counted(plan.ntb_count, "satellite site")}`}`;
