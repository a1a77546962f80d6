"use strict";
// The program's log, from log.py, and the plots of its numbers. Only the rows in sight are in the page.
// The user's text goes into the page as text, and never as markup.
function makeLog(changed, seek) {
  const ROW = 19, ROWS = 7; // px, as in report.css
  const TALLEST = 4e6; // px: browsers allow little more, so a longer log scrolls faster
  const FIRST_PLOTS = 6;
  const [panel, whose, filter, box, printed, add] = ["log", "whose", "filter", "lines", "printed", "name"].map((id) => document.getElementById(id));
  const rows = Array.from({ length: ROWS }, () => made(box.querySelector("ol"), "li"));
  const logs = [...whose.options].map(({ value }) => ({ style: value, times: [], lines: [], numbers: [], state: "Loading…" }));
  const charts = new Map();
  let listed = { times: [], lines: [] }, current, first = 0, scrolledTo;

  function list() {
    const log = logs[whose.selectedIndex], sought = filter.value.toLowerCase();
    const kept = sought && log.lines.map((line) => line.toLowerCase().includes(sought));
    listed = sought ? { times: log.times.filter((_, at) => kept[at]), lines: log.lines.filter((_, at) => kept[at]) } : log;
    box.firstElementChild.style.height = `${Math.min(Math.max(listed.lines.length, ROWS) * ROW, TALLEST)}px`;
    const count = `${sought ? `${listed.lines.length} of ` : ""}${log.lines.length} ${log.lines.length === 1 ? "line" : "lines"}`;
    panel.querySelector("output").textContent = log.state || count;
    current = undefined;
    changed();
  }

  const spare = () => [Math.max(listed.lines.length - ROWS, 0), box.scrollHeight - box.clientHeight];

  function fill() {
    rows.forEach((row, index) => {
      const at = first + index;
      row.replaceChildren();
      row.className = at > current ? "later" : at === current ? "now" : "";
      if (at >= listed.lines.length) return;
      made(row, "time", { textContent: listed.times[at].toFixed(3) });
      made(row, "span", { textContent: listed.lines[at], title: listed.lines[at] });
    });
  }

  function plot(name) {
    if (!charts.has(name)) {
      charts.set(name, new Chart(printed.querySelector(".plots"), name));
      const remove = () => (charts.get(name).root.remove(), charts.delete(name));
      made(charts.get(name).root, "button", { textContent: "×", ariaLabel: "Remove this plot", onclick: remove });
    }
    charts.get(name).set("", logs.flatMap(({ numbers, times, style }) =>
      numbers.filter((each) => each[0] === name).map(([, places, values]) => ({
        times: places.map((at) => times[at]), values: values.map((value) => value ?? NaN), style, kind: "held",
      }))));
  }

  async function open() {
    for (const [index, { text }] of panel.querySelectorAll("script").entries()) {
      Object.assign(logs[index], await inflated(text).json(), { state: "" });
      if (index === whose.selectedIndex) list();
    }
    const names = [...new Set(logs.flatMap(({ numbers }) => numbers.map(([name]) => name)))];
    const more = Math.max(...logs.map((log) => log.more ?? 0));
    for (const name of names) add.add(new Option(name, name));
    if (more) made(add, "option", { textContent: `and ${more} more, which are not plotted`, disabled: true });
    printed.hidden = !names.length;
    names.slice(0, FIRST_PLOTS).forEach(plot);
    panel.ariaBusy = false;
    changed();
  }

  function show(now, view) {
    charts.forEach((chart) => chart.show(now, view));
    const at = placeAt(listed.times, now), [lines, pixels] = spare();
    if (at === current) return;
    // A row that was clicked stays where it is.
    if (current === undefined || at < first || at >= first + ROWS) first = Math.max(0, Math.min(at - (ROWS - 3), lines));
    current = at;
    box.scrollTop = lines && (first / lines) * pixels;
    scrolledTo = box.scrollTop;
    fill();
  }

  box.addEventListener("scroll", () => {
    const [lines, pixels] = spare();
    if (box.scrollTop === scrolledTo) return;
    [first, scrolledTo] = [Math.round((box.scrollTop / (pixels || 1)) * lines), undefined];
    fill();
  });
  rows.forEach((row, index) => row.addEventListener("click", () => {
    if (first + index >= listed.lines.length) return;
    current = placeAt(listed.times, listed.times[first + index]);
    seek(listed.times[current]);
    if (getSelection().isCollapsed) fill();
  }));
  whose.addEventListener("change", list);
  document.addEventListener("click", ({ target: { dataset } }) => dataset.log && ((whose.value = dataset.log), list()));
  filter.addEventListener("input", list);
  add.addEventListener("change", () => (plot(add.value), (add.selectedIndex = 0), changed()));
  setTimeout(open); // once the page is up
  return { show };
}
