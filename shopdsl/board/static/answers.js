// The dialogs that answer a question: why an order ends when it does, and what date can be promised.
import { dialog } from "./dialog.js";
import { button, fill, h, meter, sentence, table, toast } from "./dom.js";
import { orderFields } from "./forms.js";
import { call, change, state, update } from "./state.js";

const trying = (text) => h(".group", h(".spinner"), h("span.soft", text));

function accept(box, { key }, order) {
  box.attempt(async (seen) => {
    await change("accept", { offer: key }, seen);
    update({ chosen: { order } });
    toast(state.scenario.undo);
  });
}

export function why(order) {
  const body = h(".stack", trying("Following the order through the shop, and trying what would help…"));
  const box = dialog({ title: order.late ? `Why is ${order.name} late?` : `Why does ${order.name} end then?`, body, wide: true });
  box.attempt(async (seen) => {
    const answer = await call("POST", `scenarios/${seen.id}/why`, { order: order.name }).finally(() => fill(body));
    const inShop = (each) => each.cause !== "not_yet_open";
    const total = answer.causes.filter(inShop).reduce((sum, each) => sum + each.time, 0);
    const remedy = (each) => h("p.row.offer", h("span", each.text), each.key && button("Do this", () => accept(box, each, order.name)));
    const steps = answer.steps.map((each) => [each.start_text, sentence(each.text), each.time_text]);
    fill(body,
      h("p", answer.text),
      h("h3", "Where the time goes"),
      answer.causes.map((each) => inShop(each)
        ? h(".cause", h("span", each.text), meter(each.time / total), h("b", each.time_text))
        : h("p.soft", `${sentence(each.text)}: ${each.time_text}.`)),
      h("h3", "What would help"),
      answer.remedies.length ? answer.remedies.map(remedy) : h("p", "Nothing that was tried makes it end sooner."),
      answer.no_help.length > 0 && h("p.soft", `Tried without gain: ${answer.no_help.join("; ")}.`),
      h("details", h("summary", "Step by step"), table(["From", "The order", "For"], steps)));
    return "stay";
  });
}

export function promise() {
  const fields = orderFields(null, true);
  const offers = h(".stack");
  const box = dialog({
    title: "Promise a date for a new order",
    body: [h(".stack", { oninput: () => fill(offers) }, fields.body), offers],
    action: "Find dates",
    wide: true,
    async submit(seen) {
      fill(offers, trying("Trying the order in the plan…"));
      const answer = await call("POST", `scenarios/${seen.id}/promise`, { order: fields.edit() }).finally(() => fill(offers));
      const row = (offer) => h(".row.offer",
        h("div", h("b", offer.end_text, " "), offer.on_time === false && h("span.badge.bad", "Later than wanted"), h(`p.${offer.harmed.length ? "bad" : "soft"}`, sentence(offer.text))),
        button("Promise this", () => accept(box, offer, answer.name)));
      fill(offers, h("h3", "It can be done by"), answer.offers.map(row));
      offers.querySelector("button")?.focus();
      return "stay";
    },
  });
}
