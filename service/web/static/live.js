// Keeps a served page up to date, and filters its list of monitors.
"use strict";

(() => {
  const POLL_MILLISECONDS = 3000;
  const UNITS = [["year", 31557600], ["month", 2629800], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const relative = new Intl.RelativeTimeFormat("en");
  const search = document.getElementById("search");

  function tellTimes() {
    for (const time of document.querySelectorAll("time[data-relative]")) {
      const seconds = (Date.parse(time.dateTime) - Date.now()) / 1000;
      const unit = UNITS.find(([, length]) => Math.abs(seconds) >= 2 * length);
      const soon = seconds > 0 ? "in a moment" : "just now";
      const words = unit ? relative.format(Math.round(seconds / unit[1]), unit[0]) : soon;
      if (time.textContent !== words) time.textContent = words;
    }
  }

  function filter() {
    if (!search) return;
    const words = search.value.toLowerCase().split(/\s+/);
    const rows = [...document.querySelectorAll("tr[data-words]")];
    for (const row of rows) row.hidden = !words.every((word) => row.dataset.words.includes(word));
    document.getElementById("no-match").hidden = !rows.length || rows.some((row) => !row.hidden);
  }

  // Drawn charts and opened lists are carried over, so that nothing flickers or moves.
  function replaceWith(page) {
    const kept = new Map([...document.querySelectorAll(".plot")].map((plot) => [plot.id, plot]));
    const opened = [...document.querySelectorAll("details[open]")].map((details) => details.id);
    for (const part of page.querySelectorAll("[data-live]")) document.getElementById(part.id).replaceWith(part);
    for (const plot of document.querySelectorAll(".plot")) {
      if (kept.has(plot.id)) plot.replaceWith(kept.get(plot.id));
    }
    for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
    document.body.dataset.version = page.body.dataset.version;
    document.dispatchEvent(new Event("refreshed"));
    filter();
  }

  async function refresh() {
    const headers = { "If-None-Match": document.body.dataset.version };
    const reply = await fetch(location.origin + location.pathname + location.search, { headers, cache: "no-store" }).catch(() => null);
    document.getElementById("offline").hidden = [200, 304].includes(reply?.status);
    if (reply?.status === 200) replaceWith(new DOMParser().parseFromString(await reply.text(), "text/html"));
  }

  async function poll() {
    try {
      if (!document.hidden) await refresh();
      tellTimes();
    } finally {
      setTimeout(poll, POLL_MILLISECONDS);
    }
  }

  search?.addEventListener("input", filter);
  tellTimes();
  filter();
  setTimeout(poll, POLL_MILLISECONDS);
})();
