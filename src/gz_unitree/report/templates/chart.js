"use strict";
// A plot that is drawn from data, for the stretch of time that the page shows. It looks like those of plots.py.
const made = (parent, tag, fields = {}) => parent.appendChild(Object.assign(document.createElement(tag), fields));
const short = (number) => String(Number(number.toPrecision(9)));

// Round numbers that enclose the range.
function ticks(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => power * factor >= rough) ?? 10), first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.max(Math.ceil(high / step - 1e-9) - first, 1) + 1 }, (_, index) => (first + index) * step);
}

// The place of the last of these rising times that is not after `time`, or -1.
function placeAt(times, time) {
  let low = -1, high = times.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time + 1e-9) low = middle;
    else high = middle;
  }
  return low;
}

class Chart {
  static SIZE = 1000; // of the view box, both ways
  static COLUMNS = 400; // each keeps its least and greatest value, so that no peak is lost
  static REACH = 3; // a limit that is further off than this many times the curves' range would flatten them

  constructor(parent, title) {
    this.root = parent.appendChild(document.getElementById("chart").content.firstElementChild.cloneNode(true));
    this.root.querySelector("h3 span").textContent = this.root.querySelector("svg").ariaLabel = title;
    this.set("", []);
  }

  // A curve has `times`, `values`, the `style` of its run, and a `kind`: line, held, target or limit.
  set(remark, curves, limits = []) {
    Object.assign(this, { curves, limits, drawn: null });
    Object.assign(this.root.querySelector("small"), { textContent: remark, title: remark });
    this.root.querySelectorAll("output").forEach((output) => output.remove());
    for (const curve of curves.filter(({ kind }) => kind === "line" || kind === "held")) {
      curve.output = made(this.root.querySelector("h3"), "output", { className: curve.style });
    }
  }

  show(now, view) {
    if (this.drawn !== view) this.draw((this.drawn = view));
    for (const { output, times, values, kind } of this.curves.filter((curve) => curve.output)) {
      const value = kind === "line" && now > times.at(-1) + 0.05 ? NaN : values[placeAt(times, now)];
      const digits = kind === "held" ? value?.toPrecision(5) : value?.toFixed(this.decimals);
      output.textContent = Number.isFinite(value) ? (kind === "held" ? Number(digits) : digits.replace(/^-(?=[0.]+$)/, "")) : "";
    }
  }

  draw({ start, span, hidden }) {
    const curves = this.curves.filter(({ style }) => !hidden.has(style));
    const points = curves.map((curve) => Chart.thinned(curve, start, span));
    const values = points.flatMap((each, index) => (curves[index].kind === "limit" ? [] : each.map(([, value]) => value))).filter(Number.isFinite);
    let [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    const slack = Math.max(high - low, Math.abs(high) / 1000, 0.002 * (this.limits[1] ?? 0)) || 1;
    const near = this.limits.filter((limit) => limit > low - Chart.REACH * slack && limit < high + Chart.REACH * slack);
    [low, high] = [Math.min(low, (low + high - slack) / 2, ...near), Math.max(high, (low + high + slack) / 2, ...near)];
    const marks = ticks(low, high, 5), [y, svg] = [".y", "svg"].map((name) => this.root.querySelector(name));
    this.decimals = Math.max(0, Math.min(4, 2 - Math.floor(Math.log10(high - low))));
    [y, svg].forEach((part) => part.replaceChildren());
    marks.forEach((mark, index) => {
      const text = Math.abs(mark) >= 1e5 ? mark.toExponential(1) : short(mark);
      made(made(y, "span", { style: `bottom:${(100 * index) / (marks.length - 1)}%` }), "em", { textContent: text });
    });
    const height = (value) => ((marks.at(-1) - value) / (marks.at(-1) - marks[0])) * Chart.SIZE;
    const add = (name, d) => {
      const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
      path.setAttribute("class", name);
      path.setAttribute("d", d);
    };
    for (const limit of this.limits) add("limit", `M0 ${height(limit)}H${Chart.SIZE}`);
    curves.forEach(({ kind, style }, index) => {
      const steps = points[index].map(([time, value], at, all) => {
        const x = (((time - start) / span) * Chart.SIZE).toFixed(1), up = height(value).toFixed(1);
        const goesOn = Number.isFinite(all[at - 1]?.[1]);
        if (kind === "held" && goesOn) return Number.isFinite(value) ? `H${x}V${up}` : `H${x}`;
        return Number.isFinite(value) ? `${goesOn ? "L" : "M"}${x} ${up}` : "";
      });
      add(`${kind} ${style}`, steps.join(""));
    });
  }

  // Pairs of a time and a value, from just before `start` to just after its span.
  static thinned({ times, values }, start, span) {
    const first = Math.max(placeAt(times, start), 0), last = Math.min(placeAt(times, start + span) + 1, times.length - 1);
    const column = (at) => Math.floor(((times[at] - start) / span) * Chart.COLUMNS), kept = [];
    for (let at = first; at <= last; ) {
      let [least, most, own] = [at, at, column(at)];
      for (; at <= last && column(at) === own; at++) {
        if (values[at] < values[least] || !Number.isFinite(values[least])) least = at;
        if (values[at] > values[most] || !Number.isFinite(values[most])) most = at;
      }
      for (const place of [...new Set([least, most, at - 1])].sort((a, b) => a - b)) kept.push([times[place], values[place]]);
    }
    return kept;
  }
}
