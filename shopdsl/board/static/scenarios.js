// Opening workbooks, and naming, deleting and issuing scenarios.
import { dialog, field, tick } from "./dialog.js";
import { counted, h } from "./dom.js";
import { call, change, state, update, working } from "./state.js";

const FILES = {
  pdf: ["PDF", "Chart and work lists, to print"],
  xlsx: ["Excel workbook", "Schedule, orders and work lists"],
  html: ["Web page", "One file, to send or to show"],
  csv: ["CSV", "The schedule, for an ERP"],
  json: ["JSON", "Everything, for a program"],
};
const EXAMPLE = "Example.xlsx";
const nameInput = (value) => h("input", { value, required: true, maxLength: 200, onfocus: (event) => event.target.select() });

export const downloadLinks = (path) =>
  Object.entries(FILES).map(([kind, [name, about]]) => h("a", { href: `api/${path}/plan.${kind}`, download: "" }, name, h("small", about)));

async function upload(file, options = {}) {
  await working(() => call("POST", `scenarios?${new URLSearchParams({ filename: file.name, ...options })}`, file));
  update({ tab: "plan" });
}

export async function example() {
  await upload(new File([await (await fetch("api/template.xlsx")).blob()], EXAMPLE));
}

/** Open a workbook. If the board has others, ask first how the new one relates to them. */
export function open(file) {
  const { scenario, board } = state;
  // How the example was read says nothing about a planner's own workbook, nor does one that gave no plan.
  const isModel = scenario?.plan && scenario.filename !== EXAMPLE;
  if (!scenario || !(isModel || board.issued)) return upload(file);
  const [next, alike, other] = [0, 1, 2].map(() => h("input", { type: "radio", name: "kind" }));
  (scenario.filename === EXAMPLE ? other : board.issued ? next : alike).checked = true;
  const clock = new Date(Date.now() - new Date().getTimezoneOffset() * 60000).toISOString().slice(0, 16);
  const known = board.issued?.now;
  const now = h("input", typeof known === "number" ? { type: "number", step: "any", value: known } : { type: "datetime-local", value: known > clock ? known.slice(0, 16) : clock });
  dialog({
    title: `Open ${file.name}`,
    body: [
      board.issued && [
        tick(next, "A new export: plan on from the issued plan", "Work that has begun stays, other dates move as little as they can, and the issued plan's changes carry over."),
        board.issued.plan !== scenario.plan && scenario.edits.length > 0 &&
          h("p.notice", `${scenario.name} is a draft. Its changes and reported progress carry over only if you issue it first.`),
        h(".fields.indented", field("The export shows the shop at", now)),
      ],
      isModel && tick(alike, `A newer ${scenario.filename}: plan it afresh`, "Its sheets and columns are read in the same way."),
      tick(other, "Another workbook", "Nothing is taken over."),
    ],
    action: "Open",
    submit: () => upload(file, next.checked ? { now: now.value } : alike.checked ? { like: scenario.id } : {}),
  });
}

export function copy() {
  const name = nameInput(`${state.scenario.name}, what if`);
  dialog({
    title: "Copy as a new scenario",
    body: [h("p.soft", "Try a change in the copy, and then compare the two."), field("Name", name)],
    action: "Copy",
    async submit(seen) {
      await working(() => call("POST", `scenarios/${seen.id}/copy`, { name: name.value }));
      update({ tab: "plan" });
    },
  });
}

export function rename() {
  const name = nameInput(state.scenario.name);
  dialog({
    title: "Rename the scenario",
    body: field("Name", name),
    action: "Rename",
    submit: ({ id, version }) => working(() => call("PATCH", `scenarios/${id}`, { version, name: name.value })),
  });
}

export function remove() {
  dialog({
    title: `Delete ${state.scenario.name}?`,
    body: h("p", "Its changes and plans are deleted, and this cannot be undone. A plan that was issued from it stays."),
    action: "Delete",
    submit: ({ id, version }) => working(() => call("DELETE", `scenarios/${id}?version=${version}`)),
  });
}

export async function issue() {
  await change("stop"); // so that the plan that is issued is the one on screen
  const { orders, plan } = state.chart;
  const late = orders.filter((order) => order.late).length;
  const earlier = state.board.issued;
  dialog({
    title: `Issue ${state.scenario.name} as the plan?`,
    body: [
      h("p", `It has ${counted(orders.length, "order")}, of which ${late || "none"} ${late > 1 ? "are" : "is"} late. The next export is planned on from it.`),
      earlier && h("p.soft", `It takes the place of the plan that was issued from ${earlier.name}.`),
    ],
    action: "Issue",
    async submit(seen) {
      await change("issue", { plan }, seen);
      dialog({ title: "The plan is issued", body: [h("p.soft", "Download it to hand it out."), h(".files", downloadLinks("issued"))] });
    },
  });
}
