// The heat map reads its figures from its own table, and open tables are kept in the address.
"use strict";

function followHeatMap(card) {
  const picture = card.querySelector("svg");
  const readout = card.querySelector(".readout");
  const table = card.querySelector("table");
  const days = table.tBodies[0].rows;
  const place = (share, count) => Math.min(Math.max(Math.floor(share * count), 0), count - 1);
  const cellAt = (event) => {
    const box = picture.getBoundingClientRect();
    const day = days[place((event.clientX - box.left) / box.width, days.length)];
    return [day, 1 + place((event.clientY - box.top) / box.height, 24)];
  };
  picture.addEventListener("pointermove", (event) => {
    const [day, column] = cellAt(event);
    const figure = day.cells[column].textContent.replace(/\d[\d,.]*\d|\d/g, `$& ${readout.dataset.unit}`);
    readout.textContent = `${day.cells[0].textContent}, ${table.tHead.rows[0].cells[column].textContent} · ${figure}`;
  });
  picture.addEventListener("click", (event) => {
    const link = cellAt(event)[0].querySelector("a");
    if (link) location.assign(link.href);
  });
}

function rememberTables() {
  const isOpen = Boolean(document.querySelector(".as-table[open]"));
  const changed = (address) => {
    const url = new URL(address);
    if (isOpen) url.searchParams.set("table", "1");
    else url.searchParams.delete("table");
    return url;
  };
  history.replaceState(null, "", changed(location.href));
  for (const link of document.querySelectorAll(".views a[href], .steps a[href], .as-table a")) {
    link.href = changed(link.href);
  }
}

document.querySelectorAll(".heat").forEach(followHeatMap);
document.querySelectorAll(".as-table").forEach((table) => table.addEventListener("toggle", rememberTables));
