// What the other scripts share. Users' text only ever enters the page through `element`, as text.
"use strict";

const byId = (id) => document.getElementById(id);
const PAGE = JSON.parse(byId("page").textContent);

async function unpack(number) {
  const text = atob(byId(`blob-${number}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

function toRows(columns) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]])));
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Returns the plot, and a function that fills one of its data sources from rows.
async function embed(kind, id = kind) {
  const plot = (await Bokeh.embed.embed_item(structuredClone(PAGE.plots[kind]), id)).roots[0].model;
  const find = (name) => plot.document.get_model_by_name(name);
  const fill = (name, rows) => {
    const source = find(name);
    const fields = Object.keys(source.data);
    source.data = Object.fromEntries(fields.map((field) => [field, rows.map((row) => row[field])]));
  };
  return { plot, find, fill };
}

function formatter(options, unit = "") {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? "–" : format.format(value) + unit);
}

const digits = (count) => ({ minimumFractionDigits: count, maximumFractionDigits: count });
const show = {
  whole: formatter(digits(0)),
  tenths: formatter(digits(1)),
  hundredths: formatter(digits(2)),
  km: (value) => formatter(digits(value > 0 && value < 0.1 ? 3 : 1), " km")(value),
  metres: formatter({ maximumFractionDigits: 1 }, " m"),
  percent: formatter({ style: "percent", ...digits(1) }),
  usd: formatter({ style: "currency", currency: "USD", ...digits(0) }),
  cents: formatter({ style: "currency", currency: "USD" }),
  plain: (value) => (value == null ? "–" : String(value)),
};

// Rows of a table from [name, value, look], less those that are false.
function factRows(facts) {
  const row = ([name, value, look]) => element("tr", {}, element("th", {}, name), element("td", { className: look || "" }, value));
  return facts.filter(Boolean).map(row);
}

const planName = (plan) => `${plan.placement} / ${plan.backhaul} / ntb-${plan.ntb}`;
