// The selected plan's files. They are inside the page, as far as it has room.
"use strict";

function showFiles({ plan }) {
  const inside = PAGE.files[plan.row] ?? {};
  const folder = PAGE.beside_its_plan ? "the folder in which this report was saved" : `results/${plan.plan}/`;
  const entry = ([name, words]) => {
    if (!(name in inside)) return element("li", {}, element("b", {}, name), `: ${words}. It does not fit in this page, and is in ${folder}`);
    const save = async () => download(name, await unpacked(inside[name]).blob());
    return element("li", {}, button(name, save, { "aria-label": `Download ${name}` }), ` ${words}`);
  };
  const files = Object.entries(PAGE.file_words).filter(([name]) => name !== "plan.xlsx" || plan.npv_usd != null);
  byId("files").replaceChildren(...files.map(entry));
}
