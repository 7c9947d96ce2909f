// The dialogs that make an edit.
import { dialog, field, momentInput, momentOf, numberInput, numberOf, select, tick } from "./dialog.js";
import { button, fill, h, toast } from "./dom.js";
import { change, chosenOperation, state, update } from "./state.js";
import { DAY, likelyNow, momentText, written } from "./times.js";

const placeOf = (lane) => ({ station: state.chart.stations[lane.station], machine: lane.machine });
const inUnit = (label) => (state.chart.unit ? `${label} (${state.chart.unit})` : label);

async function edit(made, seen) {
  await change("edits", { edit: made }, seen);
  toast([`Planned again. ${state.scenario.undo}`, ...state.scenario.notes.filter((note) => !seen.notes.includes(note))].join("\n"));
}

export function pin(operation, lane, start, seen) {
  return edit({ kind: "pin", order: operation.order.name, ...placeOf(lane), start: written(start) }, seen);
}

export function move(operation) {
  const lanes = state.chart.lanes.filter((each) => each.station === operation.lane.station);
  const lane = select(lanes, (each) => each.name, operation.lane);
  const start = momentInput(operation.start);
  dialog({
    title: `Move and pin ${operation.order.name}`,
    body: [h("p.soft", "The operation stays where you put it, and the rest is planned around it."), h(".fields", field("Start", start), field("Machine", lane))],
    action: "Pin",
    submit: (seen) => edit({ kind: "pin", order: operation.order.name, ...placeOf(lane.chosen()), start: momentOf(start) }, seen),
  });
}

/** The fields of a new order, or of one to change. `edit()` has only what differs from the present order. */
export function orderFields(order, enquiry = false) {
  const { chart } = state;
  const name = h("input", { required: true, maxLength: 200 });
  const like = select(chart.orders, (each) => each.name, chosenOperation()?.order ?? chart.orders.find((each) => !each.operations[0].begun));
  const times = chart.stations.map(() => numberInput(null, { placeholder: "skips" }));
  const copyTimes = () => times.forEach((input, at) => (input.defaultValue = input.value = (order ?? like.chosen()).times[at] ?? ""));
  like.onchange = copyTimes;
  copyTimes();
  const inputs = {
    due: momentInput(chart.dated && order?.due && order.due % DAY === 0 ? order.due - 60 : order?.due, false),
    release: momentInput(order?.release, false),
    weight: numberInput(order?.weight ?? 1, { required: true }),
    promised: h("input", { type: "checkbox", checked: order?.promised ?? false }),
  };
  const due = () => (chart.dated ? inputs.due.value.replace("T23:59", "") || null : momentOf(inputs.due)); // 23:59 is the day's end
  const values = () => ({ due: due(), release: momentOf(inputs.release), weight: numberOf(inputs.weight), promised: inputs.promised.checked });
  const before = values();
  const texts = chart.columns.map((title) => [title, h("input", { defaultValue: order?.data[title] ?? "", maxLength: 2000 })]);
  inputs.due.oninput = inputs.weight.oninput = () =>
    inputs.due.setCustomValidity(!enquiry && !due() && numberOf(inputs.weight) > before.weight ? "Only an order with a due date can be urgent." : "");
  return {
    body: [
      !order && h(".fields", field("Name", name), field("Similar to", like, "Gives it its changeovers, waits and tools")),
      texts.length > 0 && h(".fields.many", texts.map(([title, input]) => field(title, input, "Only for the lists"))),
      h("h3", inUnit("Time at each station")),
      h(".fields.many", times.map((input, at) => field(chart.stations[at], input))),
      h(".fields",
        field(enquiry ? "Wanted by" : "Due", inputs.due, "May be left empty"),
        field("Not before", inputs.release, "When its material arrives"),
        field("Weight", inputs.weight, "How much its lateness counts: 1 is normal, and 5 is urgent")),
      !enquiry && tick(inputs.promised, "The due date is a promise", "Promises are kept before anything else"),
    ],
    edit() {
      const changed = times.map((input, at) => [chart.stations[at], input]).filter(([, input]) => !order || input.value !== input.defaultValue);
      return {
        kind: "order",
        ...(order ? { order: order.name } : { order: name.value.trim(), like: like.chosen().name }),
        times: Object.fromEntries(changed.map(([station, input]) => [station, numberOf(input)])),
        data: Object.fromEntries(texts.filter(([, input]) => input.value !== input.defaultValue).map(([title, input]) => [title, input.value])),
        ...Object.fromEntries(Object.entries(values()).filter(([key, value]) => value !== before[key])),
      };
    },
  };
}

export function editOrder(order) {
  const fields = orderFields(order);
  const cancel = () => box.attempt((seen) => edit({ kind: "cancel", order: order.name }, seen));
  const box = dialog({
    title: order ? `Change ${order.name}` : "Add an order",
    body: [fields.body, order && h("p", button("Take this order out of the plan", cancel, "link.danger"))],
    action: order ? "Change" : "Add",
    async submit(seen) {
      await edit(fields.edit(), seen);
      update({ chosen: { order: fields.edit().order } });
    },
  });
}

export function hours(kind) {
  const { lanes, stations, dated, end } = state.chart;
  const whole = lanes.filter((lane, at) => lane.machine != null && lanes[at - 1]?.station !== lane.station);
  const places = [...lanes, ...whole.map(({ station }) => ({ station, machine: null, name: `${stations[station]}, all machines` }))];
  const place = select(places, (each) => each.name, chosenOperation()?.lane);
  const span = h(".fields");
  let from, until;
  const suggest = () => {
    const { open } = lanes.find((each) => each === place.chosen()) ?? lanes.find((each) => each.station === place.chosen().station);
    // Overtime is most often added to the end of a day.
    const closing = open.find(([, closes], at) => closes > likelyNow() && (open[at + 1]?.[0] ?? Infinity) - closes > DAY / 8);
    const start = kind === "overtime" && closing ? closing[1] : likelyNow();
    [from, until] = [momentInput(start), momentInput(start + (dated ? 7200 : Math.ceil(end / 10)))];
    fill(span, field("From", from), field("Until", until));
  };
  suggest();
  place.onchange = suggest;
  span.oninput = () => (place.onchange = null);
  const about = kind === "breakdown" ? "The machine does no work in this time. It may lie in the past." : "The machine is open in this time, beyond its usual hours.";
  dialog({
    title: kind === "breakdown" ? "Mark a breakdown" : "Add overtime",
    body: [h("p.soft", about), field("Machine", place), span],
    action: "Plan again",
    submit: (seen) => edit({ kind, ...placeOf(place.chosen()), start: momentOf(from), end: momentOf(until) }, seen),
  });
}

export function progress(operation) {
  const { chart } = state;
  const now = momentInput(likelyNow());
  const order = select([null, ...chart.orders], (each) => each?.name ?? "None: all went as planned", operation?.order);
  const remaining = numberInput(null);
  const details = h(".fields");
  const typedNow = () => (chart.dated ? Date.parse(`${now.value}Z`) / 1000 : Number(now.value));
  let lane;
  order.onchange = () => {
    const own = order.chosen()?.operations ?? [];
    const lanes = chart.lanes.filter((each) => own.some((step) => step.lane.station === each.station));
    lane = select(lanes, (each) => each.name, (own.includes(operation) ? operation : own.find((each) => each.end > typedNow()) ?? own.at(-1))?.lane);
    remaining.required = own.length > 0;
    fill(details, own.length > 0 && [field("It is at", lane, "The stations before are done"), field(inUnit("Time left there"), remaining, "0 if it is done there")]);
  };
  order.onchange();
  dialog({
    title: "Report progress",
    body: [
      h("p.soft", "Work that was planned before this time counts as done or begun, and the rest is planned from there."),
      h(".fields", field("It is now", now, `Known until ${momentText(chart.now)}`), field("Order that is ahead or behind", order)),
      details,
    ],
    action: "Report",
    submit(seen) {
      const report = order.chosen() && { order: order.chosen().name, ...placeOf(lane.chosen()), remaining: numberOf(remaining) };
      return edit({ kind: "progress", now: momentOf(now), ...report }, seen);
    },
  });
}
