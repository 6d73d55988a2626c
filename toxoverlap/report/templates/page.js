"use strict";

const FIRST_ROWS = 12;
const SHORT_TABLE = 20;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// Empty cells go last in either order.
function sortRows(rows, column, numeric, sign) {
  const keys = new Map(rows.map((row) => [row, row.cells[column].textContent.trim()]));
  const number = (text) => parseFloat(text.replaceAll(",", ""));
  rows.sort((first, second) => {
    const [a, b] = [keys.get(first), keys.get(second)];
    if (!a || !b) return !a - !b;
    return sign * (numeric ? number(a) - number(b) : collator.compare(a, b));
  });
}

function makeInteractive(box) {
  const body = box.querySelector("tbody");
  const rows = [...body.rows];
  const words = (row) => [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase();
  const texts = new Map(rows.map((row) => [row, words(row)]));
  const search = element("input", { type: "search", placeholder: "Search" });
  const status = element("span", { role: "status" });
  const toggle = element("button", { type: "button" });
  const first = rows.length > SHORT_TABLE ? FIRST_ROWS : SHORT_TABLE;
  let showAll = false;

  function refresh() {
    const wanted = search.value.trim().toLowerCase();
    let matches = 0;
    for (const row of rows) {
      row.hidden = !texts.get(row).includes(wanted) || (++matches > first && !showAll);
    }
    const shown = showAll ? matches : Math.min(matches, first);
    const total = `${matches.toLocaleString("en")} ${wanted ? "found" : "shown"}`;
    status.textContent = matches ? `${shown.toLocaleString("en")} of ${total}` : "No row matches";
    toggle.textContent = showAll ? "Show fewer" : "Show all";
    toggle.hidden = matches <= first;
  }

  const headers = [...box.querySelectorAll("th")];
  headers.forEach((header, column) => {
    const button = element("button", { type: "button" });
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => {
      const ascending = header.ariaSort !== "ascending";
      for (const other of headers) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      sortRows(rows, column, header.classList.contains("n"), ascending ? 1 : -1);
      body.append(...rows);
      refresh();
    });
  });
  search.setAttribute("aria-label", `Search the ${box.dataset.search}`);
  search.addEventListener("input", refresh);
  toggle.addEventListener("click", () => {
    showAll = !showAll;
    refresh();
  });
  const tools = element("div", { className: "tools" });
  tools.append(search, status, toggle);
  box.prepend(tools);
  refresh();
}

document.querySelectorAll("[data-search]").forEach(makeInteractive);

// Paper cannot be clicked, so the warnings and the config are unfolded for it.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("aside > details, #provenance details")) folded.open = true;
});
