// The list, the item that is open, and the change that awaits its reason. Every number comes from the server.

import { draw } from "./chart.js";

const $ = (id) => document.getElementById(id);
const KINDS = { closure: "Closures", curve: "Calibration curves" };
const list = { kind: "closure", start: 0, count: 0, items: [], size: 0 };
let open = null; // {kind, id}
let saved = null; // the open item, as the files have it
let pending = null; // the change that is shown, and is not saved yet
let nAsked = 0; // an answer counts only if nothing was asked since

// Children that are strings become text, never markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function figure(value) {
  if (value === null || value === undefined) return "–";
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));
}

async function ask(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, options).catch(() => {
    throw new Error("n2oflow review has stopped. What you saved is kept.");
  });
  const answer = await response.json().catch(() => ({ error: `The server could not answer (${response.status}).` }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

function tell(message) {
  $("error").textContent = message;
  $("error").hidden = !message;
}

// The list

function showList() {
  const rows = list.items.map((item) => {
    const button = make("button", { className: item.in_doubt ? "in-doubt" : "", onclick: () => openItem(item.id) });
    button.ariaPressed = open?.kind === list.kind && open.id === item.id;
    button.append(make("span", {}, item.title), make("span", {}, item.stake ? figure(item.stake) : ""));
    return make("li", {}, button);
  });
  $("items").replaceChildren(...rows);
  $("items").querySelector('[aria-pressed="true"]')?.scrollIntoView({ block: "nearest" });
  $("place").textContent = list.count ? `${list.start + 1}–${list.start + list.items.length} of ${list.count}` : "None";
  $("earlier").disabled = list.start === 0;
  $("later").disabled = list.start + list.size >= list.count;
  for (const button of $("kinds").children) button.ariaPressed = button.value === list.kind;
}

async function loadList(start, position = 0) {
  const query = () => String(new URLSearchParams({ start, search: $("search").value, doubts: $("doubts").checked }));
  const asked = query();
  const answer = await ask(`list/${list.kind}?${asked}`);
  if (asked !== query()) return;
  Object.assign(list, answer, { start });
  showList();
  $("main").hidden = !list.items.length;
  if (list.items.length) await openItem(list.items.at(position).id);
  else saved = null;
}

function step(by) {
  const position = list.items.findIndex((item) => item.id === open?.id) + by;
  if (list.items[position]) openItem(list.items[position].id);
  else if (by > 0 && !$("later").disabled) loadList(list.start + list.size);
  else if (by < 0 && list.start) loadList(list.start - list.size, -1);
}

// The open item

function showNumbers(view) {
  const entry = (id, label, of) => {
    const [before, now] = [of(saved), of(view)];
    return make("div", {}, make("dt", {}, label), make("dd", { id }, before === now ? now : `${before} → ${now}`));
  };
  const entries = [];
  if ("flux" in view) {
    const label = view.n_closures ? `Mean flux of its ${view.n_closures} closures` : "Flux";
    entries.push(entry("flux", `${label}, µg N/m²/h`, (one) => figure(one.flux)));
  }
  if (view.total) {
    const label = ["Total", view.total.plot && `of plot ${view.total.plot}`, `in season ${view.total.season}`];
    entries.push(entry("total", `${label.filter(Boolean).join(" ")}, kg N/ha`, (one) => figure(one.total?.value)));
  }
  entries.push(entry("r2", "r²", (one) => one.r2?.toFixed(4) ?? "–"));
  entries.push(entry("fit", "Fit", (one) => one.method));
  entries.push(entry("status", "Status", (one) => (one.accepted ? "accepted" : "rejected")));
  $("numbers").replaceChildren(...entries);
}

function showPoints(view) {
  const isCurve = open.kind === "curve";
  const headings = ["", isCurve ? "Standard" : "Vial", ...view.axes, ...(isCurve ? ["Error, %"] : []), "Flags"];
  const rows = view.points.map((point, index) => {
    const key = index < 9 ? [" ", make("kbd", {}, String(index + 1))] : [];
    const button = make("button", { onclick: () => togglePoint(index) }, point.excluded_by ? "Take back" : "Leave out", ...key);
    const cells = [button, point.name, figure(point.x), figure(point.y), ...(isCurve ? [figure(point.error_pct)] : []), point.flags];
    return make("tr", { className: point.used ? "" : "unused" }, ...cells.map((cell) => make("td", {}, cell)));
  });
  $("points").replaceChildren(...(view.is_record ? [] : [make("tr", {}, ...headings.map((text) => make("th", {}, text))), ...rows]));

  const fitted = view.points.filter((point) => point.used);
  $("window").hidden = !view.is_record;
  $("from").value = Math.floor(60 * (fitted[0]?.x ?? 0) + 1e-6);
  $("to").value = Math.ceil(60 * (fitted.at(-1)?.x ?? 0) - 1e-6);
  $("hint").textContent = `Click a point to leave it out, or to take it back.${view.is_record ? " Drag across the readings that are to be fitted." : ""}`;
}

function showJudgements(view) {
  $("of-closure").hidden = open.kind !== "closure";
  const methods = Object.entries(view.methods ?? {}).map(([method, flux]) => {
    const button = make("button", { value: method, disabled: flux === null, onclick: () => propose({ method }) });
    button.ariaPressed = method === (pending?.method ?? view.method);
    button.append(make("span", {}, method), make("span", {}, figure(flux)));
    return button;
  });
  $("methods").replaceChildren(...methods);
  const flags = view.flags.map((flag) => make("li", { className: flag.rejects ? "rejects" : "" }, make("b", {}, flag.name), " ", flag.meaning));
  $("flags").replaceChildren(...flags);
  const decisions = saved.decisions.map((one) =>
    make("li", {}, make("b", {}, one.says), `: ${one.reason} `, make("button", { onclick: () => undo(one.origins) }, "Undo")),
  );
  $("decisions").replaceChildren(...decisions);
  $("file").textContent = view.file_is_new
    ? `The first decision makes ${view.file}, and names it in study.yaml.`
    : `They are kept in ${view.file}. The results follow at the next n2oflow run.`;
}

function described(change) {
  const parts = [
    change.points?.length && `Leave out ${change.points.length === 1 ? "this point" : `${change.points.length} points`}`,
    change.window_s && `Fit ${change.window_s.join(" to ")} s`,
    change.method && `Use ${change.method}`,
    { exclude: "Leave the closure out", keep: "Keep the closure" }[change.verdict],
  ];
  return parts.filter(Boolean).join("; ");
}

function showPending() {
  $("pending").hidden = !pending;
  if (pending) $("says").textContent = described(pending);
  else if ($("pending").contains(document.activeElement)) document.activeElement.blur();
}

async function show(view) {
  $("title").textContent = view.title;
  $("where").textContent = view.where;
  showNumbers(view);
  showPoints(view);
  showJudgements(view);
  showPending();
  await draw($("chart"), view, togglePoint, (window_s) => propose({ window_s }));
}

// Ask for the open item, as it is or after a change, and show it.
async function load(change, message = "") {
  const mine = ++nAsked;
  $("main").ariaBusy = true;
  try {
    const view = await ask(`${open.kind}/${open.id}`, change && { ...change, version: saved.version });
    if (mine !== nAsked) return;
    if (!change || change.save) [saved, pending] = [view, null];
    tell(message);
    await show(view);
  } catch (error) {
    if (mine !== nAsked) return;
    if (error.status === 409) return load(null, error.message);
    if (change && !change.save) return load(null, error.message);
    tell(error.message);
  }
  if (mine === nAsked) $("main").ariaBusy = false;
}

function openItem(id) {
  [open, saved, pending] = [{ kind: list.kind, id }, null, null];
  showPending();
  showList();
  return load();
}

function propose(part) {
  if (!saved) return;
  pending = { ...pending, ...part };
  if (!described(pending)) return load();
  showPending();
  $("reason").focus();
  $("reason").select();
  return load(pending);
}

function undo(origins) {
  if (saved && origins) return load({ undo: origins, save: true });
}

function togglePoint(index) {
  const point = saved?.points[index];
  if (!point) return;
  if (point.excluded_by) return undo([point.excluded_by]);
  const points = pending?.points ?? [];
  return propose({ points: points.includes(index) ? points.filter((one) => one !== index) : [...points, index] });
}

const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  u: () => undo(saved?.decisions.at(-1)?.origins),
  x: () => open.kind === "closure" && $("exclude").click(),
  a: () => open.kind === "closure" && $("keep").click(),
  m: () => $("methods").querySelector("button:enabled")?.focus(),
  w: () => $("from").select(),
  "/": () => $("search").select(),
};

function onKey(event) {
  if (event.key === "Escape") {
    document.activeElement.blur();
    if (pending) load();
    return;
  }
  if (event.target.matches('input:not([type="checkbox"])') || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = /^[1-9]$/.test(event.key) ? () => togglePoint(event.key - 1) : KEYS[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

function onSubmit(id, action) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
}

async function start() {
  const study = await ask("study");
  document.title = $("study").textContent = study.name ? `Review: ${study.name}` : "Review";
  $("simulated").hidden = !study.simulated;
  Object.assign(list, { kind: Object.keys(study.counts)[0], size: study.page });
  for (const kind of Object.keys(study.counts)) {
    const choose = () => Object.assign(list, { kind }) && loadList(0);
    $("kinds").append(make("button", { value: kind, onclick: choose }, KINDS[kind]));
  }
  $("search").oninput = $("doubts").onchange = () => loadList(0);
  $("earlier").onclick = () => loadList(list.start - list.size);
  $("later").onclick = () => loadList(list.start + list.size);
  $("exclude").onclick = () => propose({ verdict: "exclude" });
  $("keep").onclick = () => propose({ verdict: "keep" });
  $("cancel").onclick = () => load();
  onSubmit("pending", () => pending && load({ ...pending, reason: $("reason").value, save: true }));
  onSubmit("window", () => propose({ window_s: [$("from").valueAsNumber, $("to").valueAsNumber] }));
  document.onkeydown = onKey;
  await loadList(0);
}

window.onunhandledrejection = (event) => tell(event.reason.message);
start();
