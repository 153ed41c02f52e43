// The one state of the page. It lives in the address, so that Back, a reload and a copied link all keep it.
"use strict";

// plan: its folder. step: of the build, if not the last. pick: the key of a site, link or facility.
// view: how the people are coloured. vs: the plan that it is compared with.
const STATE_KEYS = ["plan", "step", "pick", "view", "vs"];

class State {
  constructor(onChange) {
    this.onChange = onChange;
    this.read();
    window.addEventListener("popstate", () => {
      this.read();
      onChange();
    });
  }

  read() {
    this.now = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  }

  // A passing change, as while a slider moves, leaves the address alone.
  go(change, { passing = false } = {}) {
    const isNewPlan = change.plan && change.plan !== this.now.plan;
    this.now = { ...this.now, ...(isNewPlan && { step: null, pick: null }), ...change };
    const said = STATE_KEYS.filter((key) => present([this.now[key]]).length).map((key) => [key, this.now[key]]);
    const address = `#${new URLSearchParams(said)}`.replaceAll("%2F", "/");
    try {
      if (!passing && address !== location.hash) history.pushState(null, "", address);
    } catch {
      // A page inside a notebook or a mail viewer may have no address of its own.
    }
    return this.onChange();
  }
}
