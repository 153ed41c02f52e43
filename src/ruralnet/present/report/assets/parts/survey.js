// A field team's marks on the selected plan. They stay in this browser until they are downloaded as survey.csv.
"use strict";

const SURVEY_COLUMNS = ["id", "decision", "lat", "lon", "new_height_m", "to", "site_usd", "name"];
const canMove = (item) => ["ap", "relay"].includes(item.kind) && !item.built;

class Survey {
  constructor(report) {
    this.report = report;
    this.marks = {};
    byId("add-site").onclick = () => this.ask(this.placing === "offer" ? null : "offer");
    byId("survey-file").onclick = () => download("survey.csv", new Blob([this.asCsv()], { type: "text/csv" }));
    byId("clear-marks").onclick = () => confirm("Remove every mark on this plan?") && this.save({});
  }

  // Marks belong to these very sites: a later run under the same name starts with none.
  load() {
    const { plan, network } = this.report;
    let digest = 0;
    for (const letter of (network?.nodes ?? []).map(({ id, lon, lat }) => [id, lon, lat]).join()) {
      digest = (Math.imul(digest, 31) + letter.codePointAt(0)) | 0;
    }
    this.storageKey = `ruralnet survey ${plan.plan} ${digest}`;
    this.placing = null;
    this.withStorage(() => (this.marks = JSON.parse(localStorage.getItem(this.storageKey)) ?? {}), () => (this.marks = {}));
  }

  withStorage(use, instead = () => {}) {
    try {
      use();
    } catch {
      byId("unsaved").hidden = false;
      instead();
    }
  }

  save(marks, redraw = true) {
    this.marks = marks;
    this.placing = null;
    this.withStorage(() => localStorage.setItem(this.storageKey, JSON.stringify(marks)));
    if (redraw) this.report.render();
  }

  // No mark takes the item's away.
  set(key, mark, redraw) {
    const { [key]: _, ...others } = this.marks;
    this.save(mark ? { ...this.marks, [key]: mark } : others, redraw);
  }

  decide(item, decision) {
    const ends = item.isLink ? { id: item.target.id, to: item.source.id } : { id: item.id };
    this.set(item.key, this.marks[item.key]?.decision === decision ? null : { ...ends, decision });
  }

  // The next click on the map gives a position: for a site that moves, or for "offer".
  async ask(what) {
    this.placing = what;
    await this.report.render();
    if (what) byId("map").focus();
  }

  place(point) {
    if (this.placing !== "offer") return this.move(this.placing, point);
    let number = 1;
    while (`offer:${number}` in this.marks) number++;
    this.set(`offer:${number}`, { decision: "offer", name: `offered site ${number}`, ...degreesOf(point) });
  }

  move(site, point) {
    this.set(site.key, { id: site.id, decision: "move", new_height_m: this.marks[site.key]?.new_height_m, ...degreesOf(point) });
  }

  controlsFor(item) {
    const decision = this.marks[item.key]?.decision;
    const choice = (words, value, onclick = () => this.decide(item, value)) =>
      button(words, onclick, { "aria-pressed": decision === value, "data-key": value });
    const choices = item.isLink
      ? [choice("Blocked", "blocked"), choice("Clear", "clear")]
      : [
          choice("Keep", "keep"),
          (!item.built || item.kind === "tower") && choice("Refuse", "refuse"),
          canMove(item) && choice("Move", "move", () => (decision === "move" ? this.set(item.key, null) : this.ask(item))),
        ];
    return element("div", { className: "choices", role: "group", "aria-label": "What the survey found" }, "Survey:", ...choices);
  }

  onMap() {
    const { network } = this.report;
    return Object.entries(this.marks).map(([key, mark]) => {
      const item = network.byKey.get(key);
      const { x, y } = mark.lon == null ? item : network.place(mark);
      return { x, y, from: mark.decision === "move" && item, words: mark.name || `${mark.id}: ${mark.decision}`, colour: MARK };
    });
  }

  show() {
    const marks = Object.entries(this.marks).map(([key, mark]) => ({ ...mark, key }));
    for (const notice of document.querySelectorAll(".stale")) {
      notice.hidden = !marks.length;
      notice.firstElementChild.textContent = counted(marks.length, "survey mark");
    }
    byId("marked").hidden = !marks.length;
    byId("add-site").setAttribute("aria-pressed", this.placing === "offer");
    byId("placing").hidden = !this.placing;
    byId("placing").firstElementChild.textContent = this.placing === "offer" ? "the offered site is" : `${this.placing?.id} should stand`;
    const titleOf = (mark) => (mark.to ? `${mark.to} to ${mark.id}` : (mark.id ?? mark.name));
    const field = (mark, name, words, type = "number") => {
      const onchange = ({ target }) => target.reportValidity() && this.set(mark.key, { ...this.marks[mark.key], [name]: target.value }, false);
      return element("input", { type, min: 0, step: "any", value: mark[name] ?? "", onchange, "aria-label": `${words} of ${titleOf(mark)}` });
    };
    const isOffer = (mark) => mark.decision === "offer";
    const columns = [
      ["Site or link", (mark) => (isOffer(mark) ? field(mark, "name", "Name", "text") : titleOf(mark)), "text"],
      ["Decision", (mark) => mark.decision + (mark.lat == null ? "" : `: ${mark.lat}, ${mark.lon}`), "text"],
      ["Mast height (m)", (mark) => ["keep", "move", "offer"].includes(mark.decision) && field(mark, "new_height_m", "Mast height")],
      ["Price of the site ($)", (mark) => isOffer(mark) && field(mark, "site_usd", "Price")],
      ["Undo", (mark) => button("Remove", () => this.set(mark.key, null), { "aria-label": `Remove the mark on ${titleOf(mark)}` })],
    ];
    fillTable(byId("marks"), columns, marks);
  }

  // Text that a spreadsheet would run as a formula stays text.
  asCsv() {
    const cell = (value = "") => (typeof value === "number" || !value ? value : `"${value.replace(/^(?= *[=+@\t\r-])/, "'").replaceAll('"', '""')}"`);
    const rows = Object.values(this.marks).map((mark) => SURVEY_COLUMNS.map((name) => cell(mark[name])));
    return `\ufeff${[SURVEY_COLUMNS, ...rows].join("\n")}\n`;
  }
}
