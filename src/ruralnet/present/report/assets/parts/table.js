// The table of all plans, or of their means over seeds, to sort, filter and compare.
"use strict";

const FIGURE_COLUMNS = [
  ["people_served", "People served", show.whole],
  ["cost_usd", "Cost", show.usd],
  ["cost_per_person_usd", "Per person served", show.cents],
  ["subsidy_usd", "Subsidy", show.usd],
  ["coverage", "Covered", show.percent],
  ["ap_count", "Access points", show.whole],
  ["terminals", "Satellite terminals", show.whole],
  ["blocked_links", "Blocked links", show.whole],
  ["worst_failure_people", "Largest failure", show.whole],
];
const COLLATOR = new Intl.Collator("en", { numeric: true });

const standingOf = (plan) => plan.answer.objection || (plan.recommended ? "recommended" : "");
const isUnfit = (plan) => Boolean(plan.answer.objection) && plan.answer.objection !== "over budget";

class PlanTable {
  constructor(report) {
    const { plans, summary } = report.study;
    // A mean stands for its first plan, or for one of them that cannot be built.
    const repeats = Object.groupBy(plans, (plan) => plan.summary_row);
    summary.forEach((row, i) => (row.standsFor = repeats[i].find(isUnfit) ?? repeats[i][0]));
    Object.assign(this, { report, sortBy: null, direction: 1, limit: ROWS_AT_ONCE, means: false });
    byId("plans").hidden = plans.length === 1;
    byId("over-seeds").hidden = summary.length === plans.length;
    byId("over-seeds").onchange = ({ target }) => this.update({ means: target.checked, sortBy: null });
    byId("filter").oninput = byId("only-sound").onchange = () => this.update({ limit: ROWS_AT_ONCE });
    byId("more").onclick = () => this.update({ limit: this.limit + ROWS_AT_ONCE });
    this.update({});
  }

  // Each is [heading, cell of a row, class, the key that it sorts by].
  columns() {
    const { report, means } = this;
    const { plans, summary, swept, regions } = report.study;
    const planOf = (row) => row.standsFor ?? row;
    const figure = ([name, title, format]) => {
      const key = means ? `${name}_mean` : name;
      // A mean of whole numbers is not whole.
      const exact = (value) => (format === show.whole && value % 1 && value < 1000 ? show.tenths : format)(value);
      const spread = (row) => (row[`${name}_std`] ? ` ± ${exact(row[`${name}_std`])}` : "");
      return [title, (row) => (means ? exact(row[key]) + spread(row) : format(row[key])), "", key];
    };
    const nameOf = (row) => planName({ ...row, ntb_count: planOf(row).ntb_count });
    const name = (row) => {
      const standing = means ? planOf(row).answer.objection : standingOf(row);
      const tag = (words) => element("span", { className: `tag ${words === "recommended" ? "good" : "alarm"}` }, words);
      const tags = present([standing, ignoresHills(planOf(row)) && "ignores hills"]).map(tag);
      return element("span", {}, button(nameOf(row), () => report.open(planOf(row).plan), { className: "link" }), " ", ...tags);
    };
    const compare = (row) => {
      const onclick = () => report.go({ vs: row.plan }).then(() => jumpTo("comparison"));
      return button("Compare", onclick, { className: "link compare", "aria-label": `Compare with ${row.region_name}, ${nameOf(row)}` });
    };
    return present([
      ["Plan", name, "text", "placement"],
      regions.length > 1 && ["Region", (row) => row.region_name, "text", "region_name"],
      means && ["Seeds", (row) => String(row.repeats), "", "repeats"],
      ...FIGURE_COLUMNS.filter(([key]) => plans.some((plan) => plan[key] != null)).map(figure),
      ...swept.filter((key) => key in (means ? summary : plans)[0]).map((key) => [key, (row) => show.plain(row[key]), "", key]),
      !means && ["Beside the selected", compare],
    ]);
  }

  // A plan that cannot be built, or connects nobody, is no best buy: it goes last in every order.
  rows() {
    const { plans, summary } = this.report.study;
    const planOf = (row) => row.standsFor ?? row;
    const words = byId("filter").value.split(" ").map(folded);
    const matches = (plan) => words.every((word) => folded(`${plan.region_name} ${planName(plan)} ${standingOf(plan)}`).includes(word));
    const rows = (this.means ? summary : plans).filter((row) => matches(planOf(row)) && !(byId("only-sound").checked && isUnfit(planOf(row))));
    return rows.sort((a, b) => isUnfit(planOf(a)) - isUnfit(planOf(b)) || (this.sortBy ? compare(a[this.sortBy], b[this.sortBy], this.direction) : 0));
  }

  update(change) {
    Object.assign(this, change);
    const table = byId("table");
    const columns = this.columns();
    const rows = this.rows();
    this.shown = rows.slice(0, this.limit);
    keepingFocus(table, () => {
      fillTable(table, columns, this.shown);
      columns.forEach(([title, , , key], i) => key && this.makeSortable(table.tHead.rows[0].cells[i], title, key));
    });
    byId("more").hidden = rows.length <= this.limit;
    byId("shown").textContent = `${show.whole(this.shown.length)} of ${counted(this.report.study[this.means ? "summary" : "plans"].length, "row")} shown.`;
    this.mark();
  }

  makeSortable(cell, title, key) {
    const sort = () => this.update({ sortBy: key, direction: this.sortBy === key ? -this.direction : 1 });
    cell.replaceChildren(button(title, sort, { "data-key": key }));
    if (key === this.sortBy) cell.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
  }

  mark() {
    const { plan, study } = this.report;
    const own = this.means ? study.summary[plan?.summary_row] : plan;
    [...byId("table").tBodies[0].rows].forEach((line, i) => line.classList.toggle("chosen", this.shown[i] === own));
  }
}

// Empty cells go last, whichever way the column is sorted.
function compare(a, b, direction) {
  if (a == null || b == null) return (a == null) - (b == null);
  return direction * (typeof a === "string" ? COLLATOR.compare(a, b) : a - b);
}
