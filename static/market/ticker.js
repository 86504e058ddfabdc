// Asks for the ticker again every few seconds, unless it is paused or the page is out of sight.
"use strict";

(() => {
  const card = document.querySelector("[data-ticker]");
  const button = card.querySelector("button");
  const status = card.querySelector("[role=status]");
  let paused = false;
  let shown;

  async function refresh() {
    const response = await fetch(card.dataset.ticker, { redirect: "error", signal: AbortSignal.timeout(10000) });
    if (!response.ok) throw new Error(response.statusText);
    const html = await response.text();
    if (paused) return;
    if (html !== shown) card.querySelector(".latest").innerHTML = shown = html;
    status.textContent = "";
  }

  async function poll() {
    if (!paused && !document.hidden) {
      await refresh().catch(() => { status.textContent = "Not updating. If this lasts, reload the page."; });
    }
    setTimeout(poll, 3000);
  }

  button.hidden = false;
  button.addEventListener("click", () => {
    paused = !paused;
    button.textContent = paused ? "Resume" : "Pause";
    status.textContent = paused ? "Paused." : "";
  });
  setTimeout(poll, 3000);
})();
