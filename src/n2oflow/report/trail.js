// From a total to its series, and from a point to its closures and their rows. report/_trail.py packs the data.
const dialog = document.getElementById("trail");
const DAY_MIN = 1440;
const MOST_CLOSURES = 48;
const RESULT_OF = { ec: "ec/fluxes.csv", profile: "profile/fluxes.csv", table: "the table of budget.fluxes" };
let unpacked;

async function unpack() {
  const bytes = Uint8Array.from(atob(document.getElementById("trail-data").textContent), (one) => one.charCodeAt(0));
  const trail = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  for (const { time } of [trail.points, trail.closures].filter(Boolean)) {
    for (let i = 1; i < time.length; i++) time[i] += time[i - 1];
  }
  return trail;
}

function rowsOf(columns, [first, end]) {
  const names = Object.keys(columns);
  return Array.from({ length: end - first }, (_, i) => Object.fromEntries(names.map((name) => [name, columns[name][first + i]])));
}

const when = (minutes) => new Date(minutes * 60000).toISOString().slice(0, 16).replace("T", " ").replace(" 00:00", "");
const flagsOf = (row) => (row.flags ? ` Flags: ${row.flags.replaceAll(";", ", ")}.` : "");
const extent = (values) => values.reduce(([low, high], one) => [Math.min(low, one), Math.max(high, one)], [Infinity, -Infinity]);

function drawn(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function roundStep(span, most) {
  const power = 10 ** Math.floor(Math.log10(span / most));
  return [1, 2, 5, 10].map((times) => times * power).find((step) => span / step <= most);
}

function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(12));
}

// Empty axes for these values, with the functions that place a value on them.
function chart(width, height, xs, ys, yLabel, isDated) {
  const [left, right, top, bottom] = [52, width - 14, 22, height - 22];
  const padded = ([low, high], least) => [low - ((high - low) * 0.04 || least), high + ((high - low) * 0.04 || least)];
  const across = padded(extent(xs), isDated ? DAY_MIN : 1);
  const up = padded(extent(ys), Math.abs(ys[0]) / 100 || 1);
  const x = (value) => +(left + ((value - across[0]) / (across[1] - across[0])) * (right - left)).toFixed(1);
  const y = (value) => +(bottom - ((value - up[0]) / (up[1] - up[0])) * (bottom - top)).toFixed(1);
  const svg = drawn("svg", { width, height, role: "img", "aria-label": yLabel });
  svg.append(drawn("text", { x: 0, y: 11 }, yLabel));
  for (const tick of multiples(up, roundStep(up[1] - up[0], 5))) {
    svg.append(drawn("path", { class: "axis", d: `M${left} ${y(tick)}H${right}` }));
    svg.append(drawn("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick));
  }
  const span = across[1] - across[0];
  const step = isDated ? DAY_MIN * Math.ceil(span / DAY_MIN / (width / 130)) : roundStep(span, 5);
  for (const tick of multiples(across, step).filter((one) => !isDated || x(one) < width - 32)) {
    svg.append(drawn("text", { x: x(tick), y: height - 5, "text-anchor": "middle" }, isDated ? when(tick) : tick));
  }
  const dots = (style, places) =>
    svg.append(drawn("path", { class: `dots ${style}-dots`, d: places.map(([a, b]) => `M${x(a)} ${y(b)}h0`).join("") }));
  return { svg, x, y, dots };
}

function samplesOf(samples) {
  const unit = samples[0].in_ppm ? "N₂O (ppm)" : "N₂O (mg N m⁻³)";
  const known = samples.filter((one) => one.minutes !== null && one.value !== null);
  const parts = [];
  if (known.length) {
    const plot = chart(300, 170, known.map((one) => one.minutes), known.map((one) => one.value), `${unit} against minutes`);
    for (const [style, accepted] of [["rejected", 0], ["measured", 1]]) {
      plot.dots(style, known.filter((one) => one.accepted === accepted).map((one) => [one.minutes, one.value]));
    }
    parts.push(plot.svg);
  }
  const line = (tag, cells, className = "") => make("tr", { className }, ...cells.map((cell) => make(tag, {}, `${cell ?? ""}`)));
  const flagged = samples.some((one) => one.flags);
  const head = line("th", ["minutes", unit, "from", ...(flagged ? ["flags"] : [])]);
  const rows = samples.map((one) => line("td", [one.minutes, one.value, one.origin, ...(flagged ? [one.flags] : [])], one.accepted ? "" : "rejected"));
  parts.push(make("div", { className: "scroll" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows))));
  if (samples[0].of_n > samples.length) {
    parts.push(make("p", { className: "source" }, `These are ${samples.length} of its ${samples[0].of_n} readings.`));
  }
  return parts;
}

function closureCard(trail, closure) {
  const error = closure.se === null ? "" : ` ± ${closure.se}`;
  const fit = closure.r2 === null ? "" : `; the line's r² is ${closure.r2}`;
  const flux = closure.flux === null ? "no flux" : `${closure.flux}${error} ${trail.unit} by ${closure.method}${fit}`;
  const verdict = closure.accepted ? "" : make("span", { className: "rejected-mark" }, " Rejected.");
  const title = make("p", {}, "Closure ", make("b", {}, closure.name), `, ${when(closure.time)}: ${flux}.`, verdict, flagsOf(closure));
  const elsewhere = `Its readings are not in this report${closure.origin ? `. They begin in ${closure.origin}` : ""}.`;
  const body = closure.samples ? samplesOf(rowsOf(trail.samples, closure.samples)) : [make("p", { className: "source" }, elsewhere)];
  return make("div", { className: "closure" }, title, ...body);
}

function nearest(points, distance) {
  return points.reduce((best, point, i) => (distance(point) < distance(points[best]) ? i : best), 0);
}

// A closure belongs to the point of its own day that is nearest, or else to one within a day.
function closuresAt(closures, points, i) {
  const dayOf = (row) => Math.floor(row.time / DAY_MIN);
  const around = points.slice(Math.max(i - 1, 0), i + 2);
  const apart = (closure, point) => Math.abs(point.time - closure.time) + (dayOf(point) === dayOf(closure) ? 0 : DAY_MIN);
  return closures.filter(
    (closure) => Math.abs(closure.time - points[i].time) < DAY_MIN && around[nearest(around, (point) => apart(closure, point))] === points[i],
  );
}

function pointInWords(trail, point, source) {
  const flux = point.flux === null ? "no flux" : `${point.flux} ${trail.unit}, ${point.measured ? "measured" : "filled in"}`;
  const mean = point.n > 1 ? ` It is the mean of that day's ${point.n} fluxes.` : "";
  const counts = point.hours ? ` It counts for ${point.hours} h of the total.` : "";
  const from = point.measured && RESULT_OF[source] ? ` Its row is in ${RESULT_OF[source]}.` : "";
  return [make("b", {}, when(point.time)), `: ${flux}.${mean}${counts}${from}${flagsOf(point)}`];
}

async function showTotal(number) {
  const trail = await (unpacked ??= unpack());
  const { key: [season, source, plot], span, amounts: [total, low, high] } = trail.totals[number];
  const points = rowsOf(trail.points, span);
  const ofPlot = source === "chamber" && trail.plots.find(([name]) => name === plot);
  const closures = ofPlot ? rowsOf(trail.closures, ofPlot.slice(1)) : [];
  const amount = total === null ? "No total" : `${total} kg N/ha${low === null ? "" : ` (95 % interval ${low} to ${high})`}`;
  const title = make("h2", { id: "trail-title" }, [plot, source, `season ${season}`].filter(Boolean).join(" · "));
  const place = make("div");
  dialog.replaceChildren(make("div", { className: "bar" }, title, make("button", { onclick: () => dialog.close() }, "Close")), place);
  dialog.onkeydown = null;
  dialog.showModal();
  if (!points.length) return place.append(make("p", {}, `${amount}.`));

  const known = points.filter((point) => point.flux !== null);
  const plotted = chart(place.clientWidth, 250, points.map((point) => point.time), [0, ...known.map((point) => point.flux)], `N₂O flux (${trail.unit})`, true);
  const { svg, x, y } = plotted;
  const counted = known.filter((point) => point.hours !== 0);
  const trace = counted.map((point) => `${x(point.time)} ${y(point.flux)}`).join("L");
  if (trace) {
    svg.append(drawn("path", { class: "area", d: `M${x(counted[0].time)} ${y(0)}L${trace}V${y(0)}` }));
    svg.append(drawn("path", { class: "trace", d: `M${trace}` }));
  }
  svg.classList.add("series");
  svg.style.setProperty("--dot", points.length > 400 ? 2.5 : points.length > 80 ? 4.5 : 7);
  plotted.dots("rejected", points.filter((point) => point.flux === null).map((point) => [point.time, 0]));
  for (const [style, measured] of [["filled", 0], ["measured", 1]]) {
    plotted.dots(style, known.filter((point) => point.measured === measured).map((point) => [point.time, point.flux]));
  }
  const ring = svg.appendChild(drawn("circle", { class: "chosen", r: 7 }));
  const [said, cards] = [make("p", { role: "status" }), make("div")];
  let chosen;
  const choose = (i) => {
    chosen = Math.min(Math.max(i, 0), points.length - 1);
    ring.setAttribute("cx", x(points[chosen].time));
    ring.setAttribute("cy", y(points[chosen].flux ?? 0));
    said.replaceChildren(...pointInWords(trail, points[chosen], source));
    const own = closuresAt(closures, points, chosen);
    const more = own.length > MOST_CLOSURES ? [make("p", {}, `${own.length - MOST_CLOSURES} more are in chamber/fluxes.csv.`)] : [];
    cards.replaceChildren(...own.slice(0, MOST_CLOSURES).map((closure) => closureCard(trail, closure)), ...more);
  };
  svg.addEventListener("click", (event) => {
    const { left, top } = svg.getBoundingClientRect();
    choose(nearest(points, (point) => Math.hypot(x(point.time) + left - event.clientX, (y(point.flux ?? 0) + top - event.clientY) / 3)));
  });
  dialog.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose(chosen + step);
  };
  const stepper = (text, ariaLabel, step) => make("button", { ariaLabel, onclick: () => choose(chosen + step) }, text);
  const legend = make("p", { className: "source" }, "Blue points were measured, and orange ones filled in. Click one, or use the arrow keys.");
  const bar = make("div", { className: "bar" }, said, stepper("←", "Earlier", -1), stepper("→", "Later", 1));
  place.append(make("p", {}, make("b", {}, amount), "."), legend, svg, bar, cards);
  choose(nearest(points, (point) => -Math.abs(point.flux ?? 0)));
}

document.querySelector("#totals tbody").addEventListener("click", (event) => {
  if (!String(getSelection())) showTotal(+event.target.closest("tr").dataset.total);
});
dialog.addEventListener("click", (event) => {
  const box = dialog.getBoundingClientRect();
  const isInside = event.clientX >= box.left && event.clientX <= box.right && event.clientY >= box.top && event.clientY <= box.bottom;
  if (event.target === dialog && !isInside) dialog.close();
});
