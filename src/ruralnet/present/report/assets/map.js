// The map: one plan's layers over its region's ground.
"use strict";

const CLICK_PIXELS = { site: 11, link: 7, drag: 5 };

class PlanMap {
  static async create() {
    return new PlanMap(await embed("map"));
  }

  constructor({ plot, find, fill }) {
    Object.assign(this, { plot, find, fill, box: [0, 0, 1, 1], region: null, count: {}, people: new PeopleLayer(this), signal: new SignalLayer(this) });
    byId("zoom-in").onclick = () => this.zoom(0.5);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("zoom-fit").onclick = () => this.fit();
    byId("step").oninput = () => this.draw();
    for (const box of document.querySelectorAll("#layers input[name]")) {
      box.onchange = () => (find(`${box.name}-layer`).visible = box.checked);
    }
    byId("base")?.addEventListener("change", ({ target }) => {
      find("base").visible = target.checked;
      byId("base-credit").hidden = !target.checked;
      find("relief-layer").glyph.global_alpha = target.checked ? 0.2 : 1;
    });
    // Links meet at sites, and there the site's details are the ones wanted.
    const sites = Object.keys({ ...PAGE.looks.sites, ...PAGE.looks.facilities }).map(find);
    for (const source of sites) {
      source.inspect.connect(() => (find("link-hover").active = sites.every((each) => each.inspected.is_empty())));
    }
    let pressed, frame;
    byId("map").addEventListener("pointerdown", (event) => (pressed = event), true);
    byId("map").addEventListener("pointerup", (event) => pressed && this.click(pressed, event), true);
    plot.x_range.change.connect(() => {
      this.rescale();
      clearTimeout(frame);
      frame = setTimeout(() => this.people.paint(), 60);
    });
    new ResizeObserver(() => this.fit()).observe(byId("map"));
    // A page is printed before a canvas can be drawn again at its new size.
    window.addEventListener("beforeprint", () => this.snapshot());
    window.addEventListener("afterprint", () => document.body.classList.remove("snapped"));
  }

  show(plan, data) {
    byId("no-map").hidden = Boolean(data);
    byId("building").hidden = !data;
    Object.assign(this, { plan, data, picked: null, network: data && new Network(plan, data) });
    showPicked(null);
    if (!data) return;
    const last = this.network.steps.length;
    Object.assign(byId("step"), { max: last, value: last });
    byId("building").hidden = !last;
    if (this.region !== plan.region) this.showRegion(plan.region, data.region);
    this.people.show(data.region.people, data.placement.people, this.network);
    this.signal.show(data.signal, this.network);
    this.draw();
  }

  // The plan as far as the slider's step.
  draw() {
    const { network, picked } = this;
    const step = Number(byId("step").value);
    const stands = (item) => step === network.steps.length || (item.step != null && item.step <= step);
    const layers = { footprints: network.footprints.filter(stands) };
    const sort = (looks, items, lookOf, tipOf) => {
      for (const name of Object.keys(looks)) layers[name] = [];
      for (const item of items) layers[lookOf(item)]?.push({ ...item, tip: tipOf(item) });
    };
    sort(PAGE.looks.sites, network.nodes.filter((node) => node.kind === "tower" || stands(node)), (node) => node.look, nodeTip);
    sort(PAGE.looks.links, network.links.filter(stands), (link) => link.look, linkTip);
    sort(PAGE.looks.facilities, network.facilities, (place) => (place.server && stands(place.server) ? "facility" : "facility-out"), facilityTip);
    for (const name of Object.keys(PAGE.looks.channels)) {
      layers[name] = network.radios.filter((radio) => `channel-${radio.channel}` === name && stands(radio.node)).map(wedgeOf);
    }
    for (const [name, rows] of Object.entries(layers)) this.setLayer(name, rows);
    this.shown = { nodes: network.nodes.filter((node) => node.kind === "tower" || stands(node)), links: network.links.filter(stands) };
    const cutOff = picked ? network.cutOffBy(picked) : [];
    this.fill("picked-sites", picked?.kind ? [picked] : []);
    this.fill("picked-links", picked && !picked.kind ? [picked] : []);
    this.people.sort(step, picked?.host ?? picked, new Set(cutOff));
    const now = network.steps[step - 1] ?? { total_cost_usd: 0, total_covered: 0, total_served: 0 };
    byId("step-text").textContent = `Step ${show.whole(step)} of ${show.whole(network.steps.length)}: ${show.whole(now.total_served)} people served for ${show.usd(now.total_cost_usd)}`;
    this.rescale();
  }

  setLayer(name, rows) {
    this.fill(name, rows);
    this.count[name] = rows.length;
    document.querySelector(`#layers [name="${name}"]`).parentElement.hidden = !rows.length;
  }

  showRegion(folder, { people, outline, roads, relief }) {
    this.region = folder;
    this.setLayer("relief", relief ? [relief] : []);
    for (const [name, paths] of Object.entries({ outline, roads })) this.setLayer(name, paths.length ? [chained(paths.map(walked))] : []);
    this.plot.background_fill_color = relief?.at_sea ? PAGE.sea : PAGE.blank;
    for (const end of ["least", "most"]) byId(end).textContent = people[end].toLocaleString("en-US", { maximumSignificantDigits: 1 });
    const { nodes, footprints } = this.network;
    this.box = [...nodes.filter((node) => node.kind !== "tower" || node.links.length), ...footprints].reduce(
      ([west, south, east, north], { x, y, pad = 0 }) => {
        return [Math.min(west, x - pad), Math.min(south, y - pad), Math.max(east, x + pad), Math.max(north, y + pad)];
      },
      [people.x, people.y, people.x + people.w, people.y + people.h],
    );
    this.fit();
  }

  click(pressed, { clientX, clientY }) {
    if (!this.network || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > CLICK_PIXELS.drag) return;
    const [frame, perPixel] = [byId("map").getBoundingClientRect(), this.perPixel()];
    const x = this.plot.x_range.start + (clientX - frame.left) * perPixel;
    const y = this.plot.y_range.end - (clientY - frame.top) * perPixel;
    const nearest = (items, apart, pixels) =>
      items
        .filter((item) => this.find(`${item.look}-layer`)?.visible)
        .map((item) => [item, apart(item) / perPixel / pixels])
        .reduce((best, each) => (each[1] <= best[1] ? each : best), [null, 1]);
    const [site, siteApart] = nearest(this.shown.nodes, (node) => Math.hypot(node.x - x, node.y - y), CLICK_PIXELS.site);
    const [link, linkApart] = nearest(this.shown.links, (path) => distanceTo(path, x, y), CLICK_PIXELS.link);
    this.picked = site && (siteApart < 0.55 || siteApart < linkApart) ? site : link;
    this.draw();
    showPicked(this.picked, this.network, this.data.profiles);
  }

  snapshot() {
    if (!this.network || !byId("map").clientWidth) return;
    byId("still").src = Bokeh.index.find_one(this.plot).export().canvas.toDataURL();
    document.body.classList.add("snapped");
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
    if (!byId("map").clientWidth || !this.network) return;
    const { start, end } = this.plot.y_range;
    const groundM = this.perPixel() / Math.cosh((start + end) / 2 / EARTH_M);
    const power = 10 ** Math.floor(Math.log10(110 * groundM));
    const barM = power * ([5, 2].find((step) => step * power <= 110 * groundM) ?? 1);
    byId("scale").style.width = `${(100 * barM) / groundM / byId("map").clientWidth}%`;
    byId("scale").textContent = barM >= 1000 ? `${show.whole(barM / 1000)} km` : `${barM} m`;
    const [west, south, east, north] = this.box;
    const acrossPx = Math.sqrt((east - west) * (north - south)) / this.perPixel();
    const room = (count) => Math.min(1, Math.max(0.25, acrossPx / Math.sqrt(count || 1) / 48));
    const aps = room(this.plan.ap_count);
    for (const [name, look] of Object.entries({ ...PAGE.looks.sites, ...PAGE.looks.facilities })) {
      const size = look.size * (look.shape === "circle" ? aps : room(2 * this.count[name]));
      this.find(`${name}-layer`).glyph.setv({ size, line_width: size > 5 ? 0.8 : 0 });
    }
    for (const [name, look] of Object.entries(PAGE.looks.links)) {
      this.find(`${name}-layer`).glyph.line_width = look.size * Math.max(aps, 0.45);
    }
  }
}

function distanceTo({ xs, ys }, x, y) {
  return xs.slice(1).reduce((least, _, i) => {
    const [dx, dy] = [xs[i + 1] - xs[i], ys[i + 1] - ys[i]];
    const along = Math.min(Math.max(((x - xs[i]) * dx + (y - ys[i]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    return Math.min(least, Math.hypot(xs[i] + along * dx - x, ys[i] + along * dy - y));
  }, Infinity);
}
