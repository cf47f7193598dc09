"""The page's style and its one script. Both are written into the page, which fetches nothing."""

STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1d232b; background: #fff;
  max-width: 1380px; margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: 0 }
h2 { font-size: 1.2em; margin: 1.8em 0 .4em; break-after: avoid }
h3 { font-size: 1em; margin: 1.2em 0 .2em; break-after: avoid }
.note { color: #58626e; margin: .4em 0 }
.tools { position: sticky; top: 0; z-index: 1; background: #fff; padding: .5em 0;
  border-bottom: 1px solid #e3e7ec }
.tools input[type=search] { font: inherit; width: 26em; max-width: 90%; margin-right: 1em }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2em .5em; text-align: left; border-bottom: 1px solid #e3e7ec;
  overflow-wrap: break-word; max-width: 24em }
th, .figure, td:first-child { white-space: nowrap }
td:first-child { overflow: hidden; text-overflow: ellipsis }
th[tabindex] { cursor: pointer }
th[aria-sort=ascending]::after { content: " ▲" }
th[aria-sort=descending]::after { content: " ▼" }
tr { break-inside: avoid }
.orders { font-size: 13px }
.figure { text-align: right }
.claim { text-align: center; font-weight: normal; font-style: italic; color: #58626e }
.risk { color: #b3261e; font-weight: bold }
svg { display: block; print-color-adjust: exact }
.sheet { width: 100%; min-width: 900px; margin: .8em 0; break-inside: avoid }
.tick { font-size: 11px; font-weight: normal; fill: #58626e }
.name { font-size: 12px }
.label { font-size: 10px; fill: #1d232b; pointer-events: none }
.grid { stroke: #d5dae1 }
.window { stroke: #58626e; fill: none }
.band { fill: #87b7f0 }
.median { stroke: #123a6b; stroke-width: 2 }
.due { fill: #b3261e }
.bar { stroke: #fff }
.critical { stroke: #1d232b; stroke-width: .8 }
.lag { fill-opacity: .35; stroke: #1d232b; stroke-width: .6; stroke-dasharray: 2 2 }
g[data-order]:hover rect { stroke: #b3261e; stroke-width: 2 }
.faded { opacity: .12 }
.change { fill: #58626e }
.closed { fill: #e9edf1 }
@page { size: landscape; margin: 10mm }
@media print {
  body { font-size: 11px; max-width: none; margin: 0; padding: 0 }
  .orders, .list { font-size: 9px }
  .orders svg { zoom: .6 }
  .tools { display: none }
  .wide { overflow: visible }
  .sheet { min-width: 0; max-height: 165mm }
  .plain { break-inside: avoid }
  .list, .new-page { break-before: page }
  h2.new-page + .list { break-before: auto }
}
"""

# The script only reads text and moves or hides elements. It never writes markup.
SCRIPT = """
const search = document.querySelector("#search"), riskOnly = document.querySelector("#risk-only");
const orders = [...document.querySelectorAll(".orders tbody tr")];
const text = row => [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();

function filter() {
  const phrase = search.value.trim().toLowerCase();
  const matches = row => text(row).includes(phrase);
  const risky = new Set(orders.filter(row => "risk" in row.dataset).map(row => row.dataset.order));
  const shown = new Set(orders.filter(matches).map(row => row.dataset.order));
  const found = new Set(shown);
  for (const row of document.querySelectorAll("tr[data-order]")) {
    const wanted = shown.has(row.dataset.order) || matches(row);
    row.hidden = !wanted || (riskOnly.checked && !risky.has(row.dataset.order));
    if (!row.hidden) found.add(row.dataset.order);
  }
  for (const row of orders) {
    row.hidden = !found.has(row.dataset.order) || (riskOnly.checked && !("risk" in row.dataset));
  }
  for (const list of document.querySelectorAll(".list")) {
    list.hidden = !list.querySelector("tbody tr:not([hidden])");
  }
  const visible = new Set(orders.filter(row => !row.hidden).map(row => row.dataset.order));
  const filtering = phrase !== "" || riskOnly.checked;
  for (const bar of document.querySelectorAll("g[data-order]")) {
    bar.classList.toggle("faded", filtering && !visible.has(bar.dataset.order));
  }
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (a, b) => {
    const [x, y] = [a.cells[heading.cellIndex], b.cells[heading.cellIndex]];
    const [hasX, hasY] = ["value" in x.dataset, "value" in y.dataset];
    if (hasX && hasY) return sign * (x.dataset.value - y.dataset.value);
    if (hasX || hasY) return hasY - hasX;
    return sign * x.textContent.localeCompare(y.textContent, undefined, {numeric: true});
  };
  body.append(...[...body.rows].sort(compare));
}

for (const heading of document.querySelectorAll(".sortable thead tr:last-child th")) {
  heading.tabIndex = 0;
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", event => event.key === "Enter" && sortBy(heading));
}
search.addEventListener("input", filter);
riskOnly.addEventListener("change", filter);
document.querySelector(".tools").hidden = false;
"""
