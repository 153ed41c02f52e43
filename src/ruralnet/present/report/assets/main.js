// Starts the page, and draws every part of it from the one state.
"use strict";

const MOST_PIECES_KEPT = 40;

class Report {
  constructor(study) {
    const regions = new Map(study.regions.map((region) => [region.folder, region]));
    study.plans = toRows(study.plans).map((plan, row) => ({ ...plan, row, answer: study.answers[row] }));
    study.summary = toRows(study.summary).map((row) => ({ ...row, region_name: regions.get(row.region).name }));
    this.study = study;
    this.regions = regions;
    this.plans = new Map(study.plans.map((plan) => [plan.plan, plan]));
    this.pieces = new Map();
    this.state = new State(() => this.render());
    this.survey = new Survey(this);
    this.map = new PlanMap(this);
    this.search = new Search(this);
    this.table = new PlanTable(this);
    startChooser(this);
    startPrinting(this);
    for (const link of document.querySelectorAll("a[href^='#'], [data-open]")) {
      link.onclick = (event) => {
        event.preventDefault();
        if (link.dataset.open) this.open(link.dataset.open);
        else jumpTo(link.hash.slice(1));
      };
    }
    let width = document.body.clientWidth;
    window.addEventListener("resize", () => {
      if (width === document.body.clientWidth || !this.plan) return;
      width = document.body.clientWidth;
      showCharts(this);
      showMoney(this);
    });
  }

  go(change, options) {
    return this.state.go(change, options);
  }

  async open(name) {
    await this.go({ plan: name });
    jumpTo("answer");
  }

  // Select a site, link or facility from anywhere on the page, and bring it into view.
  async reveal(item) {
    await this.go({ pick: item.key, ...(this.stands(item) ? {} : { step: null }) });
    this.map.centreOn(item);
    if (!byId("picked").contains(document.activeElement)) jumpTo("explore");
  }

  stands(item) {
    return this.isWhole || item.kind === "tower" || item.isFacility || (item.step != null && item.step <= this.step);
  }

  async load(plan) {
    if (this.pieces.size > MOST_PIECES_KEPT) this.pieces.clear();
    const named = Object.entries(PAGE.maps[plan.row] ?? {}).map(async ([name, blob]) => {
      if (!this.pieces.has(blob)) this.pieces.set(blob, unpacked(blob).json());
      return [name, await this.pieces.get(blob)];
    });
    if (!named.length) return null;
    const data = Object.fromEntries(await Promise.all(named));
    await loadRelief(data.region);
    return data;
  }

  async render() {
    const wanted = this.state.now;
    const plan = this.plans.get(wanted.plan) ?? this.study.plans[this.study.regions[0].leading];
    wanted.plan = plan.plan;
    if (plan !== this.plan) {
      const data = await this.load(plan);
      if (wanted !== this.state.now) return; // a later choice overtook this one
      this.showPlan(plan, data);
    }
    this.showState(wanted);
    document.body.dataset.plan = plan.plan;
  }

  showPlan(plan, data) {
    this.plan = plan;
    this.data = data;
    this.network = data && new Network(plan, data);
    this.survey.load();
    this.map.showPlan();
    this.search.clear();
    for (const part of [showChooser, showFacts, showMoney, showRisks, showFacilities, showFiles, showCharts]) part(this);
  }

  showState({ step, pick, view, vs }) {
    const last = this.network?.steps.length ?? 0;
    this.step = /^\d+$/.test(step) ? Math.min(Number(step), last) : last;
    this.isWhole = this.step === last;
    const picked = this.network?.byKey.get(pick);
    this.picked = picked && this.stands(picked) ? picked : null;
    this.view = viewsOf(this.data).includes(view) ? view : "";
    this.rival = this.plans.get(vs);
    showAnswer(this);
    this.map.showState();
    keepingFocus(byId("picked"), () => showPicked(this));
    keepingFocus(byId("survey"), () => this.survey.show());
    showComparison(this);
    this.table.mark();
  }
}

// Paper gets the whole of the selected plan, whatever step or site the screen shows.
function startPrinting(report) {
  byId("print").onclick = () => window.print();
  window.addEventListener("beforeprint", () => {
    report.showState({});
    report.map.drawStill();
    showCharts(report, PRINTED_CHART_WIDTH);
    showMoney(report, PRINTED_CHART_WIDTH);
  });
  window.addEventListener("afterprint", () => {
    report.showState(report.state.now);
    showCharts(report);
    showMoney(report);
  });
}

async function start() {
  document.body.classList.add("scripted");
  window.report = new Report(await unpacked(0).json());
  await report.render();
  document.body.dataset.ready = "yes";
}

start().catch((error) => {
  const message = `The map and charts could not be drawn (${error.message}). Try a current web browser.`;
  document.body.classList.remove("scripted");
  byId("plain").prepend(element("p", { className: "warnings" }, message));
  throw error;
});
