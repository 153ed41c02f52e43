// The map's controls, and what a click, a tap or a key on it means.
"use strict";

const REACH_PIXELS = { site: 12, link: 7, finger: 22 };
const SETTLE_MS = 120;
const STILL = { width: 760, height: 560, density: 2 };
const CLOSE_METRES_A_PIXEL = 20;

class PlanMap {
  constructor(report) {
    this.report = report;
    this.canvas = byId("map");
    this.view = new View(1, 1);
    this.people = new PeopleLayer();
    this.lastFrame = element("canvas");
    this.tiles = PAGE.tiles && new Tiles(() => this.moving());
    listenToGestures(this.canvas, this);
    byId("zoom-in").onclick = () => this.zoom(0.5);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("zoom-fit").onclick = () => this.fit();
    for (const arrow of document.querySelectorAll("[data-arrow]")) arrow.onclick = () => this.pan(ARROWS[arrow.dataset.arrow], 120);
    const step = ({ value, max }) => ({ step: value === max ? null : value });
    byId("step").oninput = ({ target }) => report.go(step(target), { passing: true });
    byId("step").onchange = ({ target }) => report.go(step(target));
    byId("colour-by").onchange = ({ target }) => report.go({ view: target.value });
    byId("left-out").onclick = () => report.go({ view: report.view === "left-out" ? "" : "left-out", pick: null });
    for (const box of document.querySelectorAll("#layers input")) box.onchange = () => this.draw();
    new ResizeObserver(() => this.resize()).observe(this.canvas.parentElement);
  }

  showPlan() {
    const { data, network, plan } = this.report;
    byId("no-map").hidden = Boolean(data);
    byId("mapped").hidden = !data;
    this.scene = null;
    if (!data) return;
    byId("building").hidden = !network.steps.length;
    byId("step").max = network.steps.length;
    const views = viewsOf(data);
    for (const option of byId("colour-by").options) option.hidden = option.disabled = !views.includes(option.value);
    byId("colour-by").parentElement.hidden = views.length < 3;
    this.box = boxOf(network, data.region.people);
    if (this.region === plan.region) return this.resize();
    this.region = plan.region;
    this.ground = groundOf(data.region);
    this.isFitted = true;
    this.resize();
  }

  showState() {
    const { report, box } = this;
    if (!report.data) return;
    const layers = { ...this.ground, ...planLayers(report) };
    const boxes = new Map([...document.querySelectorAll("#layers input[name]")].map((input) => [input.name, input]));
    for (const [name, items] of Object.entries(layers)) boxes.get(name).parentElement.hidden = !items.length;
    this.people.sort(report);
    this.scene = {
      layers,
      isOn: (name) => boxes.get(name).checked,
      relief: report.data.region.relief,
      people: this.people,
      tints: tintsOf(report),
      picked: report.picked,
      stressed: report.view === "left-out" ? "facility-out" : null,
      labels: labelsOf(report, layers),
      marks: [...report.survey.onMap(), ...changeMarks(report)],
      apCount: report.plan.ap_count,
      span: Math.sqrt((box[2] - box[0]) * (box[3] - box[1])),
    };
    byId("people").hidden = Boolean(this.scene.tints);
    byId("signal-key").replaceChildren(...(this.scene.tints?.key ?? []));
    byId("colour-by").value = report.view;
    byId("left-out").setAttribute("aria-pressed", report.view === "left-out");
    byId("step").value = report.step;
    const { total_served, total_cost_usd } = totalsAt(report);
    const onPaper = ignoresHills(report.plan) ? " on paper" : "";
    const words = `Step ${show.whole(report.step)} of ${show.whole(report.network.steps.length)}: ${people(total_served)} served${onPaper} for ${show.usd(total_cost_usd)}`;
    byId("step-text").textContent = words;
    byId("step").setAttribute("aria-valuetext", words);
    this.draw();
  }

  resize() {
    const { clientWidth, clientHeight } = this.canvas.parentElement;
    if (!clientWidth || !clientHeight || !this.box) return;
    const before = JSON.stringify(this.view);
    this.view.width = clientWidth;
    this.view.height = clientHeight;
    if (this.isFitted) this.view.fit(this.box);
    if (before !== JSON.stringify(this.view)) this.draw();
  }

  draw() {
    clearTimeout(this.settling);
    if (!this.scene) return;
    const hasBase = Boolean(byId("base")?.checked);
    if (this.tiles) byId("base-credit").hidden = !hasBase;
    this.scene.tiles = hasBase ? this.tiles : null;
    this.density = Math.min(window.devicePixelRatio, 2);
    this.canvas.dataset.scale = new Painter(this.lastFrame, this.view, this.density).paint(this.scene);
    const { x, y } = this.view.at(0, this.view.height);
    this.lastPlace = { x, y, w: this.view.width * this.view.perPixel, h: this.view.height * this.view.perPixel };
    this.showLastFrame();
  }

  showLastFrame() {
    const painter = new Painter(this.canvas, this.view, this.density);
    painter.picture({ image: this.lastFrame, ...this.lastPlace }, 1);
    return painter;
  }

  // While it moves, the last picture moves with it. A country takes too long to draw for every frame.
  moving() {
    this.isFitted = false;
    this.hover(null);
    this.showLastFrame();
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.draw(), SETTLE_MS);
  }

  drawStill() {
    if (this.scene) new Painter(byId("still"), new View(STILL.width, STILL.height).fit(this.box), STILL.density).paint(this.scene);
  }

  fit() {
    this.view.fit(this.box);
    this.isFitted = true;
    this.draw();
  }

  zoom(factor) {
    this.view.zoom(factor);
    this.isFitted = false;
    this.draw();
  }

  pan([right, below], pixels) {
    this.view.pan(right * pixels, below * pixels);
    this.moving();
  }

  centreOn({ x, y, isLink }) {
    Object.assign(this.view, { x, y });
    this.zoom(isLink ? 1 : Math.min(1, CLOSE_METRES_A_PIXEL / this.view.perPixel));
  }

  // The site, facility or link under a pixel. Links meet at sites, and there the site is the one wanted.
  itemAt(pixel, isCoarse = false) {
    const { x, y } = this.view.at(...pixel);
    const { layers, isOn } = this.scene;
    const nearest = (looks, apart, pixels) =>
      Object.keys(looks)
        .flatMap((name) => (isOn(name) ? layers[name] : []))
        .map((item) => ({ item, share: apart(item) / this.view.perPixel / pixels }))
        .reduce((best, each) => (each.share <= best.share ? each : best), { item: null, share: 1 });
    const points = { ...PAGE.looks.facilities, ...PAGE.looks.sites };
    const site = nearest(points, (item) => Math.hypot(item.x - x, item.y - y), isCoarse ? REACH_PIXELS.finger : REACH_PIXELS.site);
    const link = nearest(PAGE.looks.links, (path) => distanceTo(path, x, y), isCoarse ? REACH_PIXELS.site : REACH_PIXELS.link);
    const found = site.item && (site.share < 0.55 || site.share < link.share) ? site.item : link.item;
    return found?.host ?? found;
  }

  click(pixel, isCoarse) {
    const { report } = this;
    this.hover(null);
    if (report.survey.placing) return report.survey.place(this.view.at(...pixel));
    report.go({ pick: this.itemAt(pixel, isCoarse)?.key });
  }

  letGo() {
    this.hover(null);
    if (this.report.survey.placing) this.report.survey.ask(null);
    else this.report.go({ pick: null });
  }

  hover(pixel) {
    const tip = byId("tip");
    const item = pixel && this.scene && this.itemAt(pixel);
    tip.hidden = !item;
    this.canvas.style.cursor = this.report.survey.placing ? "crosshair" : item ? "pointer" : "";
    if (!item) return;
    tip.textContent = tipOf(item, this.report);
    tip.style.left = `${Math.max(0, Math.min(pixel[0] + 14, this.view.width - tip.offsetWidth))}px`;
    tip.style.top = `${pixel[1] + 16 + tip.offsetHeight > this.view.height ? pixel[1] - 12 - tip.offsetHeight : pixel[1] + 16}px`;
  }

  // The next site in build order, or the one before.
  async stepThrough(by) {
    const { report } = this;
    const sites = report.network.nodes.filter((node) => report.stands(node) && !node.host && (node.kind !== "tower" || node.links.length));
    sites.sort((a, b) => (a.step ?? 1e9) - (b.step ?? 1e9));
    const here = sites.indexOf(report.picked);
    const site = sites.at(here < 0 ? Math.min(by, 0) : (here + by) % sites.length);
    if (!site) return;
    await report.go({ pick: site.key });
    if (!this.view.shows(site, -30)) this.centreOn({ ...site, isLink: true });
  }

  // Only the selected site is dragged, so that moving the map never moves a site by mistake.
  siteToDrag(pixel) {
    const item = this.scene && this.itemAt(pixel);
    return item && item === this.report.picked && canMove(item) ? item : null;
  }

  dragSite(site, pixel) {
    this.hover(null);
    this.showLastFrame().marks([{ from: site, ...this.view.at(...pixel) }]);
  }

  dropSite(site, pixel) {
    this.report.survey.move(site, this.view.at(...pixel));
  }
}

function distanceTo({ xs, ys }, x, y) {
  let least = Infinity;
  for (let i = 1; i < xs.length; i++) {
    const dx = xs[i] - xs[i - 1];
    const dy = ys[i] - ys[i - 1];
    const along = Math.min(Math.max(((x - xs[i - 1]) * dx + (y - ys[i - 1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    least = Math.min(least, Math.hypot(xs[i - 1] + along * dx - x, ys[i - 1] + along * dy - y));
  }
  return least;
}
