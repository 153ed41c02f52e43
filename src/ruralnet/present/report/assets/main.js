// The switch between plans, which keeps the map, details, charts and table on the same plan.
"use strict";

async function start() {
  const study = await unpack(0);
  const regions = new Map(study.regions.map((region) => [region.folder, region]));
  study.plans = toRows(study.plans).map((plan, row) => ({ ...plan, row }));
  study.summary = toRows(study.summary).map((row) => ({ ...row, region_name: regions.get(row.region).name }));

  const form = byId("switch").elements;
  const parts = ["region", "placement", "backhaul", "ntb"];
  const map = await PlanMap.create();
  const [table, charts] = [new PlanTable(study, open), new Charts(study, open)];
  function open(plan) {
    choose(plan);
    byId("explore").scrollIntoView();
  }
  let chosen;

  async function choose(plan) {
    chosen = plan;
    // Each list offers what exists, given the lists before it.
    let among = study.plans;
    for (const part of parts) {
      const label = (value) => (part === "region" ? regions.get(value).name : value === "auto" && part === "ntb" ? `${plan.ntb_count}, as the method chose` : value);
      const values = [...new Set(among.map((each) => each[part]))];
      form[part].replaceChildren(...values.map((value) => new Option(label(value), value, false, value === plan[part])));
      among = among.filter((each) => each[part] === plan[part]);
    }
    const pieces = Object.entries(PAGE.maps[plan.row] ?? {}).map(async ([name, blob]) => [name, await unpack(blob)]);
    const data = pieces.length ? Object.fromEntries(await Promise.all(pieces)) : null;
    if (chosen !== plan) return; // a later choice overtook this one
    byId("synthetic").hidden = !regions.get(plan.region).synthetic;
    study.regions.forEach((region, i) => byId(`answer-${i + 1}`).classList.toggle("elsewhere", region.leading !== plan.row));
    map.show(plan, data);
    showDetails(plan, data);
    table.mark(plan);
    await charts.show(plan, data);
    if (chosen === plan) document.body.dataset.plan = plan.plan;
  }

  byId("switch").onchange = () => {
    let among = study.plans;
    for (const part of parts) {
      const matching = among.filter((each) => each[part] === form[part].value);
      among = matching.length ? matching : among;
    }
    choose(among.find((plan) => plan.people_connected > 0) ?? among[0]);
  };
  for (const link of document.querySelectorAll("[data-row]")) {
    link.onclick = () => void choose(study.plans[link.dataset.row]);
  }

  await choose(study.plans[study.regions[0].leading]);
  document.body.dataset.ready = "yes";
}

start().catch((error) => {
  const message = `The map and charts could not be drawn (${error.message}). Try a current web browser.`;
  byId("explore").prepend(element("p", { className: "warnings" }, message));
  throw error;
});
