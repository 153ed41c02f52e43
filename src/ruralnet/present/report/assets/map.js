// The map: one plan's layers, in Web Mercator.
"use strict";

const EARTH_M = 6378137;
const RADIANS = Math.PI / 180;
const NODE_NAMES = { ap: "Access point", ntb: "Satellite site", tower: "Tower" };
const LINK_NAMES = { radio: "Radio link", fibre: "Fibre", ...PAGE.other_links };
const OTHER_WIDTHS = Object.keys(PAGE.other_links).map((layer) => [layer, 2.5]);
const LINK_WIDTHS = { radio: 1.5, unknown: 2, fibre: 3, blocked: 2.5, ...Object.fromEntries(OTHER_WIDTHS) };

class PlanMap {
  static async create() {
    return new PlanMap(await embed("map"));
  }

  constructor({ plot, find, fill }) {
    Object.assign(this, { plot, find, fill, box: [0, 0, 1, 1], region: null, count: {} });
    byId("zoom-in").onclick = () => this.zoom(0.5);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("zoom-fit").onclick = () => this.fit();
    byId("base").onchange = (event) => (find("base").visible = event.target.checked);
    for (const box of document.querySelectorAll("#layers input[name]")) {
      box.onchange = () => (find(`${box.name}-layer`).visible = box.checked);
    }
    // Links meet at sites, and there the site's details are the ones wanted.
    const sites = ["ap", "unreached", "ntb", "tower"].map(find);
    const links = find("link-hover");
    for (const source of sites) {
      source.inspect.connect(() => (links.active = sites.every((each) => each.inspected.is_empty())));
    }
    plot.x_range.change.connect(() => this.rescale());
    new ResizeObserver(() => this.fit()).observe(byId("map"));
  }

  show(plan, data) {
    byId("no-map").hidden = Boolean(data);
    if (!data) return;
    const nodes = planNodes(data);
    const linked = nodes.filter((node) => node.medium && node.medium !== "local");
    const layers = { footprints: footprints(nodes, data.placement.footprints) };
    for (const kind of ["ap", "unreached", "ntb", "tower"]) {
      layers[kind] = nodes.filter((node) => (node.hops == null ? "unreached" : node.kind) === kind);
    }
    for (const kind of Object.keys(LINK_WIDTHS)) {
      layers[kind] = linked.filter((node) => linkLook(node, plan) === kind).map((node) => uplink(node, nodes));
    }
    for (const [name, rows] of Object.entries(layers)) {
      this.fill(name, rows);
      this.count[name] = rows.length;
      document.querySelector(`#layers [name=${name}]`).parentElement.hidden = !rows.length;
    }
    if (this.region !== plan.region) this.showRegion(plan.region, data.region, [...nodes, ...layers.footprints]);
    this.rescale();
  }

  showRegion(folder, { image, outline }, places) {
    this.region = folder;
    this.fill("people", [image]);
    this.fill("outline", outline.map(([xs, ys]) => ({ xs, ys })));
    byId("least").textContent = image.least.toLocaleString("en-US", { maximumSignificantDigits: 1 });
    byId("most").textContent = image.most.toLocaleString("en-US", { maximumSignificantDigits: 1 });
    this.box = places.reduce(
      ([west, south, east, north], { x, y, pad = 0 }) => {
        return [Math.min(west, x - pad), Math.min(south, y - pad), Math.max(east, x + pad), Math.max(north, y + pad)];
      },
      [image.x, image.y, image.x + image.w, image.y + image.h],
    );
    this.fit();
  }

  fit() {
    const [west, south, east, north] = this.box;
    const { clientWidth, clientHeight } = byId("map");
    if (!clientWidth || !clientHeight) return; // while the page is laid out anew
    const perPixel = 1.06 * Math.max((east - west) / clientWidth, (north - south) / clientHeight);
    this.look((west + east) / 2, (south + north) / 2, perPixel);
  }

  zoom(factor) {
    const { x_range: x, y_range: y } = this.plot;
    this.look((x.start + x.end) / 2, (y.start + y.end) / 2, factor * this.perPixel());
  }

  look(x, y, perPixel) {
    const { clientWidth, clientHeight } = byId("map");
    this.plot.y_range.setv({ start: y - (perPixel * clientHeight) / 2, end: y + (perPixel * clientHeight) / 2 });
    this.plot.x_range.setv({ start: x - (perPixel * clientWidth) / 2, end: x + (perPixel * clientWidth) / 2 });
  }

  perPixel() {
    return (this.plot.x_range.end - this.plot.x_range.start) / byId("map").clientWidth;
  }

  // The scale bar, and symbols small enough for the sites in view not to hide each other.
  rescale() {
    if (!byId("map").clientWidth) return;
    const { start, end } = this.plot.y_range;
    const groundM = this.perPixel() / Math.cosh((start + end) / 2 / EARTH_M);
    const power = 10 ** Math.floor(Math.log10(110 * groundM));
    const barM = power * ([5, 2].find((step) => step * power <= 110 * groundM) ?? 1);
    byId("scale").style.width = `${barM / groundM}px`;
    byId("scale").textContent = barM >= 1000 ? `${show.whole(barM / 1000)} km` : `${barM} m`;

    const [west, south, east, north] = this.box;
    const acrossPx = Math.sqrt((east - west) * (north - south)) / this.perPixel();
    const room = (count) => Math.min(1, Math.max(0.25, acrossPx / Math.sqrt(count || 1) / 36));
    const aps = room(this.count.footprints);
    const sizes = { ap: 8 * aps, unreached: 8 * aps, tower: 10 * room(this.count.tower), ntb: 17 * room(2 * this.count.ntb) };
    for (const [kind, size] of Object.entries(sizes)) {
      this.find(`${kind}-layer`).glyph.setv({ size, line_width: size > 5 ? 1 : 0 });
    }
    for (const [kind, width] of Object.entries(LINK_WIDTHS)) {
      this.find(`${kind}-layer`).glyph.line_width = width * Math.max(aps, 0.45);
    }
  }
}

// APs, NTBs and towers, in the order that `uplink_row` counts in.
function planNodes(data) {
  const network = toRows(data.details.network);
  const nodes = ["ap", "ntb", "tower"].flatMap((kind) => toRows(data[kind]).map((node) => ({ ...node, kind })));
  return nodes.map((node, i) => {
    Object.assign(node, network[i]);
    const lon = node.lon - 360 * Math.round((node.lon - data.region.lon) / 360);
    node.x = EARTH_M * lon * RADIANS;
    node.y = EARTH_M * Math.asinh(Math.tan(node.lat * RADIANS));
    return node;
  }).map((node) => Object.assign(node, { tip: nodeTip(node, nodes) }));
}

// Each AP's outline, from metres about the AP. NaN parts one ring from the next.
function footprints(nodes, { outlines, which }) {
  const shapes = outlines.map((rings) => rings.flatMap((ring, i) => (i ? [[NaN, NaN], ...ring] : ring)));
  const reach = shapes.map((points) => points.reduce((most, point) => Math.max(most, Math.hypot(...point) || 0), 0));
  return which.map((shape, ap) => {
    const { x, y, lat } = nodes[ap];
    const scale = 1 / Math.cos(lat * RADIANS);
    const [xs, ys] = [x, y].map((centre, axis) => shapes[shape].map((point) => centre + scale * point[axis]));
    return { x, y, xs, ys, pad: scale * reach[shape] };
  });
}

function nodeTip(node, nodes) {
  // A satellite site stands on its AP and hides it, so each tells of the other.
  if (node.medium === "local") nodes[node.uplink_row].host = node;
  const ap = node.host ?? node;
  return lines(
    `${NODE_NAMES[node.kind]} ${node.id}${node.host ? `, at ${ap.id}` : ""}`,
    ap.name,
    ap.served != null && `Serves ${show.whole(ap.served)} people`,
    node.terminals != null && `Terminals: ${node.terminals}, ${node.load_percent ?? 0}% loaded`,
    node.uplink_row >= 0 && `Uplink: ${nodes[node.uplink_row].id} (${node.medium}); hops: ${node.hops}`,
    node.hops != null && `If it fails, ${show.whole(node.people_cut_off)} people are cut off`,
    ap.build_step != null && `Build step ${show.whole(ap.build_step)}`,
    node.note && `Note: ${node.note}`,
    `${node.lat.toFixed(5)}, ${node.lon.toFixed(5)}`,
  );
}

const layerOf = (medium) => (`medium-${medium}` in PAGE.other_links ? `medium-${medium}` : medium);

function linkLook(node, plan) {
  if (node.unchecked && plan.terrain_checked) return "unknown";
  return node.clearance_dm < 0 ? "blocked" : layerOf(node.medium);
}

function uplink(node, nodes) {
  const far = nodes[node.uplink_row];
  const gap = `${show.tenths(Math.abs(node.clearance_dm) / 10)} m`;
  const tip = lines(
    `${LINK_NAMES[layerOf(node.medium)]}, ${far.id} to ${node.id}`,
    `${show.whole(node.length_m)} m long${node.load_percent == null ? "" : `, ${node.load_percent}% loaded`}`,
    node.unchecked && "Terrain not checked",
    node.clearance_dm != null && `${node.clearance_dm < 0 ? "Blocked" : "Clear"} by ${gap}`,
    `If it fails, ${show.whole(node.people_cut_off)} people are cut off`,
  );
  return { x0: far.x, y0: far.y, x1: node.x, y1: node.y, tip };
}

const lines = (...parts) => parts.filter(Boolean).join("\n");
