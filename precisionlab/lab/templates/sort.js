// Each heading carries its column's ranks, taken from the unrounded values. Blanks go last.
for (const table of document.querySelectorAll("table.results")) {
  const body = table.tBodies[0], rows = [...body.rows], headings = [...table.tHead.rows[0].cells];
  for (const heading of headings) {
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const ranks = JSON.parse(heading.dataset.ranks);
      const key = (place) => (ranks[place] === null ? rows.length : sign * ranks[place]);
      body.append(...[...rows.keys()].sort((a, b) => key(a) - key(b)).map((place) => rows[place]));
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    });
  }
}
