// The three cards above the chart: what is late, where it jams, and what changed.
import { why } from "./answers.js";
import { $, button, counted, fill, h, meter, percent } from "./dom.js";
import { change, choose, state, update } from "./state.js";
import { dueText, fromUnits, lengthText, momentText } from "./times.js";

const LISTED = 3;
export const orderLink = (order) => button(order.name, () => choose(order.operations.at(-1)), "link");
export const shiftText = ({ end, was }) => `${lengthText(Math.abs(end - was))} ${end > was ? "later" : "sooner"}`;
const becameLate = (order) => order.late && order.was != null && order.was <= order.due;
const card = (topic, aside, headline, ...rest) => h(".card", h(".top", h("h3", topic), aside), headline, rest);
const seeAll = (count) => count > LISTED && button(`See all ${count.toLocaleString("en")}`, () => update({ tab: "orders" }), "link");

function lateCard({ orders, end }) {
  const late = orders.filter((order) => order.late).sort((a, b) => b.promised - a.promised || b.end - b.due - (a.end - a.due));
  const ends = h("p.soft", `The last of ${counted(orders.length, "order")} is done ${state.chart.dated ? "" : "at "}${momentText(end)}.`);
  if (orders.every((order) => order.due == null)) return card("What is late", null, h("h2", "No due dates"), ends);
  if (!late.length) return card("What is late", null, h("h2.good", "Every order is on time"), ends);
  const line = (order) => h("li", orderLink(order), h("span", { title: `Due ${dueText(order.due)}` },
    order.promised && h("span.badge.bad", "Promise"), ` by ${lengthText(order.end - order.due)} · `, button("Why?", () => why(order), "link")));
  const headline = `${late.length.toLocaleString("en")} of ${counted(orders.length, "order")} late`;
  return card("What is late", seeAll(late.length), h("h2.bad", headline), h("ul", late.slice(0, LISTED).map(line)));
}

function jamCard({ jams }) {
  const line = (jam) => h("li.jam", h("span", jam.name), meter(jam.share), h("span", percent(jam.share)));
  const [{ name, wait }] = jams;
  const queue = wait > 0 && h("span.soft", { title: `The open time for which an order waits at ${name}, on average` }, `orders wait ${lengthText(fromUnits(wait))}`);
  return card("Where it jams", queue, h("h2", `${name} is busiest`), h("ul", jams.slice(0, LISTED).map(line)));
}

function changeCard({ orders, gone, has_earlier, free_hand }) {
  if (!has_earlier) return card("What changed", null, h("h2", "This is the first plan"), h("p.soft", "After each change, the dates that moved are listed here."));
  const moved = orders.filter((order) => order.was != null).sort((a, b) => becameLate(b) - becameLate(a) || b.end - b.was - (a.end - a.was));
  const added = orders.filter((order) => order.new);
  const lines = [
    ...added.map((order) => h("li", orderLink(order), h("span", `new, done ${momentText(order.end)}`))),
    ...moved.map((order) => h("li", orderLink(order), h(`span.${becameLate(order) ? "bad" : ""}`, shiftText(order), becameLate(order) && ", now late"))),
    ...gone.map((name) => h("li", h("span", name), h("span", "gone"))),
  ];
  const headline = [moved.length ? `${counted(moved.length, "date")} moved` : "No date moved", added.length && `${added.length} new`, gone.length && `${gone.length} gone`];
  const better = free_hand && h("li", button("Move more dates for a better plan", () => change("search", { free_hand: true }), "link"));
  const body = lines.length || better ? h("ul", lines.slice(0, LISTED - Boolean(better)), better) : h("p.soft", "Every order is done when it was before the last change.");
  return card("What changed", seeAll(lines.length), h("h2", headline.filter(Boolean).join(", ")), body);
}

export function showFacts() {
  fill($("#facts"), [lateCard, jamCard, changeCard].map((make) => make(state.chart)));
}
