// Finding a site or a facility by its id or its name.
"use strict";

const MOST_FOUND = 8;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/(^|\D)0+(?=\d)/g, "$1").replace(/[\s_-]+/g, " ").trim();

class Search {
  constructor(report) {
    this.report = report;
    byId("find").oninput = () => this.list();
    byId("find").form.onsubmit = (event) => {
      event.preventDefault();
      byId("found").querySelector("button")?.click();
    };
  }

  clear() {
    byId("find").value = "";
    byId("found").replaceChildren();
  }

  list() {
    const { nodes, facilities } = this.report.network;
    const wanted = folded(byId("find").value);
    if (!wanted) return byId("found").replaceChildren();
    const namesOf = (item) => present([item.id, item.name]).map(folded);
    const found = [...nodes, ...facilities].filter((item) => namesOf(item).some((name) => name.includes(wanted)));
    found.sort((a, b) => namesOf(b).includes(wanted) - namesOf(a).includes(wanted));
    const choose = (item) => () => {
      this.clear();
      this.report.reveal(item);
    };
    const more = found.length > MOST_FOUND ? `and ${show.whole(found.length - MOST_FOUND)} more` : found.length ? "" : "Nothing has that id or name.";
    byId("found").replaceChildren(...found.slice(0, MOST_FOUND).map((item) => button(called(item), choose(item))), more);
  }
}
