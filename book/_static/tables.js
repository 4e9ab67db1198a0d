// Fit the tables that are too wide for the page. One of results scrolls, and keeps its row labels in
// view. CSS alone cannot do that, since a second level of labels must stop where the first ends.
// One of prose is stacked, so that each row becomes a short paragraph.
(() => {
  "use strict";

  // Each label with its level. A row lacks the outer labels that reach down from a row above it.
  function labels(table) {
    const headings = (row) => row.querySelectorAll("th").length;
    const levels = headings(table.tBodies[0].rows[0]) || 1;
    return [...table.rows].flatMap((row) => {
      const lacking = headings(row) && row.querySelector("td") ? levels - headings(row) : 0;
      return [...row.cells].slice(0, levels - lacking).map((cell, k) => [cell, lacking + k]);
    });
  }

  function pin(table) {
    const room = table.parentElement.clientWidth;
    const cells = labels(table);
    const widthBefore = (level) =>
      cells
        .filter(([cell, other]) => cell.parentElement === table.rows[0] && other < level)
        .reduce((sum, [cell]) => sum + cell.getBoundingClientRect().width, 0);
    table.classList.remove("pinned", "wrapped");
    // Paper cannot scroll, so book.css chooses the size of type there from this width.
    table.style.setProperty("--ems", table.offsetWidth / parseFloat(getComputedStyle(table).fontSize));
    if (table.offsetWidth <= room) return;
    table.classList.toggle("wrapped", widthBefore(Infinity) > 0.45 * room);
    if (widthBefore(Infinity) > 0.6 * room) return; // they would leave no room for the numbers
    for (const [cell, level] of cells) {
      cell.classList.add("row-label");
      cell.style.left = `${widthBefore(level)}px`;
    }
    table.classList.add("pinned");
  }

  function stack(table) {
    table.classList.remove("stacked");
    if (table.offsetWidth <= table.parentElement.clientWidth) return;
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.heading = table.rows[0].cells[cell.cellIndex].textContent.trim();
    }
    table.classList.add("stacked");
  }

  addEventListener("load", () => {
    for (const [kind, fit] of Object.entries({ results: pin, table: stack })) {
      for (const table of document.querySelectorAll(`article table.${kind}:has(thead + tbody tr)`)) {
        new ResizeObserver(() => requestAnimationFrame(() => fit(table))).observe(table.parentElement);
      }
    }
  });
})();
