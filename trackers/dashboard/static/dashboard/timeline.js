// Rows of charts on one clock, which zoom together.

import { axis, element, plotInto } from "./plot.js";
import { lanes, line } from "./rows.js";

const SHORTEST_S = 60;
const CLOCK_HEIGHT = 28;
const EVIDENCE_MARGIN_S = 600;

class Timeline {
  constructor(section) {
    this.section = section;
    this.reading = section.querySelector(".reading");
    this.format = (timeStyle) => new Intl.DateTimeFormat("en-GB", { timeZone: section.dataset.zone, timeStyle }).format;
    this.asked = 0;
    for (const button of section.querySelectorAll("[data-move]")) {
      button.addEventListener("click", () => this.move(button.dataset.move));
    }
    for (const button of document.querySelectorAll("[data-split]")) {
      button.addEventListener("click", async () => {
        if (this.whole) await this.show(...button.dataset.split.split(" ").map(Number));
        section.scrollIntoView({ block: "nearest", behavior: "smooth" });
      });
    }
    // The route says where it is pointed at, and hears where the timeline is.
    if (document.querySelector("[data-route]")) document.addEventListener("point", ({ detail }) => this.point(detail.time));
  }

  point(time) {
    for (const { plot } of this.parts ?? []) {
      if (!plot.over.matches(":hover")) plot.setCursor({ left: plot.valToPos(time, "x"), top: 0 });
    }
    this.read(time);
  }

  read(time) {
    const readings = (this.parts ?? []).map((part) => part.kind.read(time));
    readings.forEach(({ text }, index) => (this.parts[index].value.textContent = text));
    const why = readings.find((each) => each.why)?.why;
    this.reading.textContent = this.format("medium")(time * 1000) + (why ? `: ${why}` : "");
  }

  async open() {
    const { start, end } = this.section.dataset;
    this.whole = await this.fetch(+start, +end);
    if (!this.whole) return;
    this.listDoubts();
    const query = new URLSearchParams(location.search);
    if (+query.get("from") < +query.get("to")) {
      await this.show(+query.get("from") - EVIDENCE_MARGIN_S, +query.get("to") + EVIDENCE_MARGIN_S);
    } else {
      await this.move("all");
    }
  }

  async fetch(start, end) {
    try {
      const url = `${this.section.dataset.timeline}&start=${start}&end=${end}`;
      const answer = await fetch(url, { headers: { Accept: "application/json" } });
      if (answer.headers.get("Content-Type") === "application/problem+json") throw new Error((await answer.json()).detail);
      if (!answer.ok) throw new Error(`The server answered ${answer.status}.`);
      return await answer.json();
    } catch (error) {
      this.reading.textContent = `The chart could not be loaded. ${error.message}`;
    }
  }

  move(how) {
    if (!this.whole) return;
    if (how === "all") return this.show(this.whole.start, this.whole.end);
    const [start, end] = this.range;
    const length = end - start;
    const [left, right] = { earlier: [-0.5, -0.5], later: [0.5, 0.5], in: [0.25, -0.25], out: [-0.5, 0.5] }[how];
    return this.show(start + left * length, end + right * length);
  }

  async show(start, end) {
    const { whole } = this;
    const length = Math.min(Math.max(end - start, SHORTEST_S), whole.end - whole.start);
    start = Math.min(Math.max(start, whole.start), whole.end - length);
    const zoomed = length < whole.end - whole.start;
    const asked = ++this.asked;
    const data = zoomed ? await this.fetch(start, start + length) : whole;
    if (!data || asked !== this.asked) return;
    this.range = [start, start + length];
    this.section.toggleAttribute("data-in-use", zoomed);
    const link = this.section.querySelector("[data-correct]");
    if (link) {
      link.search = zoomed ? `from=${Math.round(start)}&to=${Math.round(start + length)}` : "";
      link.textContent = zoomed ? "Correct this stretch" : "Correct something on this day";
    }
    this.draw(data.rows);
    document.dispatchEvent(new CustomEvent("zoom", { detail: zoomed ? { start, end: start + length } : null }));
  }

  draw(rows) {
    const parts = rows.map((row) => {
      const [value, box] = [element("span"), element("div", { role: "img", ariaLabel: summary(row) })];
      const title = element("h3", {}, row.unit ? `${row.title} (${row.unit})` : row.title, value);
      return { kind: row.lanes ? lanes(row) : line(row), value, box, title };
    });
    const nodes = parts.flatMap(({ title, box }) => [title, box]);
    this.section.querySelector(".rows").replaceChildren(...(nodes.length ? nodes : [element("p", {}, "Nothing was measured in this time.")]));
    parts.forEach((part, index) => (part.plot = this.plot(part, index === 0 || index === parts.length - 1)));
    this.parts = parts;
  }

  plot({ kind, box }, withClock) {
    const [minutes, seconds] = [this.format("short"), this.format("medium")];
    const times = (_, splits, __, ___, gap) => splits.map((time) => (withClock ? (gap < 60 ? seconds : minutes)(time * 1000) : ""));
    const read = (plot) => {
      if (plot.cursor.left < 0 || !plot.over.matches(":hover")) return;
      const time = plot.posToVal(plot.cursor.left, "x");
      this.read(time);
      document.dispatchEvent(new CustomEvent("point", { detail: { time } }));
    };
    const zoom = (plot) => {
      const { left, width } = plot.select;
      if (width > 4 && plot.over.matches(":hover")) this.show(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
    };
    box.addEventListener("dblclick", () => this.move("all"));
    return plotInto(
      box,
      {
        height: kind.height + (withClock ? CLOCK_HEIGHT : 0) + 12,
        padding: [6, 20, withClock ? 0 : 6, 0],
        tzDate: (time) => uPlot.tzDate(new Date(time * 1000), this.section.dataset.zone),
        scales: { x: { range: () => this.range }, y: { range: kind.range } },
        axes: [axis({ size: withClock ? CLOCK_HEIGHT : 0, space: 64, values: times }), kind.axis],
        series: kind.series,
        cursor: { y: false, points: { show: false }, drag: { setScale: false }, sync: { key: "timeline" } },
        hooks: { setCursor: [read], setSelect: [zoom], draw: kind.draw ? [kind.draw] : [] },
      },
      kind.data,
    );
  }

  listDoubts() {
    const { doubts } = this.whole;
    const [details, minutes] = [this.section.querySelector(".doubts"), this.format("short")];
    details.hidden = !doubts.length;
    details.querySelector("summary").textContent = `Why the pulse is doubtful (${doubts.length})`;
    for (const { start, end, why } of doubts) {
      const text = `${minutes(start * 1000)}–${minutes(end * 1000)}: ${why}`;
      const button = element("button", { className: "quiet small", ariaLabel: `Show ${text}` }, "Show");
      button.addEventListener("click", async () => {
        await this.show(start - 120, end + 120);
        this.reading.textContent = text;
      });
      details.querySelector("ul").append(element("li", {}, element("span", {}, text), button));
    }
  }
}

function summary(row) {
  if (row.lanes) return `${row.title}: ${row.lanes.join(", ")}`;
  const known = row.value.filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)].map((value) => value.toFixed(row.decimals));
  return `${row.title}, from ${low} to ${high} ${row.unit}`;
}

export const drawTimeline = (section) => new Timeline(section).open();
