// Tables sort, filter and save. Users' text is only ever set as text.
function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A second click turns the order round. Empty cells stay last.
function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const words = new Intl.Collator(undefined, { numeric: true });
  const order = heading.matches(".number, .total") ? (a, b) => parseFloat(a) - parseFloat(b) : words.compare;
  const rows = [...table.tBodies[0].rows].map((row) => [row.cells[heading.cellIndex].textContent, row]);
  rows.sort(([a], [b]) => (a && b ? sign * order(a, b) : !a - !b));
  table.tBodies[0].append(...rows.map(([, row]) => row));
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

const cellsOf = (row) => [...row.cells].filter((cell) => !cell.matches(".opens")).map((cell) => cell.textContent);

// The rows stay that have every word.
function filter(box, text, count) {
  const words = text.toLowerCase().split(/\s+/);
  const rows = [...box.querySelector("tbody").rows];
  for (const row of rows) {
    const own = cellsOf(row).join(" ").toLowerCase();
    row.hidden = !words.every((word) => own.includes(word));
  }
  count.textContent = text ? `${rows.filter((row) => !row.hidden).length} of ${rows.length}` : "";
}

// What is shown, in its order. Text that a spreadsheet would run gets a leading quote.
function save(box) {
  const common = [...box.querySelectorAll("[data-column]")].map((own) => [own.dataset.column, own.textContent]);
  if ("simulated" in box.dataset) common.push(["evidence", "simulated"]);
  const inert = (text) => (/^[=+\-@\t\r\n]/.test(text) && isNaN(text) ? `'${text}` : text);
  const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const rows = [...box.querySelector("table").rows].filter((row) => !row.hidden);
  const lines = rows.map((row, i) => [...cellsOf(row), ...common.map((own) => own[i ? 1 : 0])].map(inert).map(quoted));
  const file = new Blob(["\ufeff", lines.join("\n"), "\n"], { type: "text/csv" });
  make("a", { href: URL.createObjectURL(file), download: `${box.dataset.name.replace("/", "_")}_as_shown.csv` }).click();
}

for (const box of document.querySelectorAll(".table")) {
  box.querySelector("thead").addEventListener("click", (event) => {
    if (event.target.closest("button")) sortBy(event.target.closest("th"));
  });
  const saver = make("button", { className: "save", onclick: () => save(box) }, "Save as CSV");
  if (box.matches(".long")) {
    const count = make("span", { role: "status" });
    const field = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    field.addEventListener("input", () => filter(box, field.value, count));
    box.prepend(make("div", { className: "tools" }, field, saver, count));
  } else {
    box.querySelector(".source").append(saver);
  }
}

// On paper, all is unfolded but the long tables.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details.prints:not([open])")];
  for (const part of unfolded) part.open = true;
});
addEventListener("afterprint", () => unfolded.forEach((part) => (part.open = false)));
