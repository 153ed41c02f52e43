// The choice of a plan, and its answer.
"use strict";

const PLAN_PARTS = ["region", "placement", "backhaul", "ntb"];

function startChooser(report) {
  const { plans } = report.study;
  const form = byId("switch").elements;
  for (const part of PLAN_PARTS) form[part].parentElement.hidden = plans.every((plan) => plan[part] === plans[0][part]);
  byId("switch").hidden = plans.length === 1;
  byId("switch").onchange = ({ target }) => {
    if (target.name === "region") return report.go({ plan: plans[report.regions.get(target.value).leading].plan });
    let among = plans;
    for (const part of PLAN_PARTS) {
      const matching = among.filter((each) => each[part] === form[part].value);
      among = matching.length ? matching : among;
    }
    report.go({ plan: (among.find((plan) => plan.people_connected > 0) ?? among[0]).plan });
  };
}

// Each list offers what exists, given the lists before it.
function showChooser({ study, plan, regions }) {
  const form = byId("switch").elements;
  const wordsOf = { region: (folder) => regions.get(folder).name, ntb: (count) => (count === "auto" ? "as many as pay" : count) };
  let among = study.plans;
  for (const part of PLAN_PARTS) {
    const values = [...new Set(among.map((each) => each[part]))];
    form[part].replaceChildren(...values.map((value) => new Option(wordsOf[part]?.(value) ?? value, value, false, value === plan[part])));
    among = among.filter((each) => each[part] === plan[part]);
  }
}

// Whether hills hide many of the people whom the plan counts as served.
const ignoresHills = (plan) => plan.hidden_people > 0 && !plan.air_counted;

// What stands after the build step.
function totalsAt({ network, step }) {
  const built = network.steps.slice(0, step);
  return {
    total_served: built.at(-1)?.total_served ?? 0,
    total_cost_usd: built.at(-1)?.total_cost_usd ?? 0,
    aps: built.filter((node) => node.kind === "ap").length,
    terminals: sum(built, (node) => node.added_terminals),
  };
}

function figuresAtStep(report) {
  const { total_served, total_cost_usd, aps, terminals } = totalsAt(report);
  return [
    [show.whole(total_served), `people served so far${ignoresHills(report.plan) ? " on paper" : ""} (${show.percent(total_served / (report.plan.population || 1))})`],
    [show.whole(aps), "access points so far"],
    [show.whole(terminals), "satellite terminals so far"],
    [show.usd(total_cost_usd), "to build and run them"],
  ];
}

function showAnswer(report) {
  const { plan, isWhole } = report;
  const { answer } = plan;
  const region = report.regions.get(plan.region);
  const tag = (words, look) => element("span", { className: `tag ${look}` }, words);
  const isBest = plan.recommended && report.study.plans.length > 1 && !answer.objection;
  const tags = [isBest && tag("recommended", "good"), answer.objection && tag(answer.objection, "alarm"), region.synthetic && tag("synthetic data: not a real place", "")];
  byId("region-name").textContent = region.name;
  byId("tags").replaceChildren(...present(tags));
  const methods = [["Its sites are placed", PAGE.methods.placement[plan.placement]], ["They are linked", PAGE.methods.backhaul[plan.backhaul]]];
  byId("plan-name").textContent = [`Plan: ${planName(plan)}.`, ...methods.filter(([, how]) => how).map((pair) => `${pair.join(" ")}.`)].join(" ");
  byId("verdict").textContent = answer.verdict;
  byId("risk").textContent = answer.risk;
  const figure = ([number, meaning]) => element("div", {}, element("dt", {}, number), element("dd", {}, meaning));
  byId("figures").replaceChildren(...(isWhole ? [...answer.figures, ...answer.money] : figuresAtStep(report)).map(figure));
  byId("part-built").hidden = isWhole;
  byId("part-built").firstElementChild.textContent = `step ${report.step} of ${report.network?.steps.length}`;
  byId("whole").onclick = () => report.go({ step: null }).then(() => jumpTo("answer"));
  byId("sentences").textContent = answer.sentences.join(" ");
  byId("notes").replaceChildren(...answer.warnings.map((note) => element("li", {}, note)));
  byId("notes").hidden = !answer.warnings.length;
  const best = report.study.plans[region.leading];
  const back = button("Open the recommended plan", () => report.open(best.plan), { className: "link" });
  byId("basis").replaceChildren(plan === best ? answer.basis : back);
  for (const row of document.querySelectorAll("#overview [data-open]")) row.closest("tr").classList.toggle("chosen", row.dataset.open === plan.plan);
}
