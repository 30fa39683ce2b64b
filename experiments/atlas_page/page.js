const [table, search, verdict, count, detail] =
  ["cells", "search", "verdict", "count", "detail"].map(id => document.getElementById(id));
const rows = [...table.querySelectorAll("tr[id]")];
const texts = rows.map(row =>
  `${row.parentNode.rows[0].textContent} ${row.id} ${row.querySelector("div").textContent}`.toLowerCase());

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  rows.forEach((row, i) => {
    const hasVerdict = !verdict.value || row.querySelector(`td.${verdict.value}`);
    row.hidden = !(hasVerdict && words.every(word => texts[i].includes(word)));
  });
  for (const family of table.tBodies) family.hidden = !family.querySelector("tr[id]:not([hidden])");
  count.value = `${rows.filter(row => !row.hidden).length} of ${rows.length} algorithms`;
}
search.addEventListener("input", filter);
verdict.addEventListener("input", filter);

// A link must not lead to a row that the search hides.
for (const link of document.querySelectorAll("a[href^='#']")) {
  link.addEventListener("click", () => {
    if (!document.getElementById(decodeURIComponent(link.hash.slice(1))).closest("[hidden]")) return;
    search.value = verdict.value = "";
    filter();
  });
}

// Tab reaches each row, and the arrow keys move between cells.
for (const row of rows) row.querySelectorAll("td").forEach((cell, i) => (cell.tabIndex = i ? -1 : 0));
table.addEventListener("keydown", event => {
  const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
  if (!step || !event.target.matches("td")) return;
  const shown = rows.filter(row => !row.hidden);
  shown[shown.indexOf(event.target.parentNode) + step[0]]?.cells[event.target.cellIndex + step[1]]?.focus();
  event.preventDefault();
});

table.addEventListener("focusin", ({ target: cell }) => {
  if (!cell.matches("td")) return;
  const [, heading, facts, about] = detail.children;
  heading.textContent = `${cell.parentNode.id}: ${table.tHead.rows[1].cells[cell.cellIndex].dataset.place}`;
  facts.textContent = cell.title;
  about.replaceChildren(cell.parentNode.querySelector("div").cloneNode(true));
  detail.hidden = false;
});
detail.querySelector("button").addEventListener("click", () => (detail.hidden = true));
document.addEventListener("keydown", event => (detail.hidden ||= event.key === "Escape"));
