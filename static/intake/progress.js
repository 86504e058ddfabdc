// Follows an import's job, and reloads the page when it has ended.
const bar = document.getElementById("progress");
const stage = document.getElementById("stage");

async function poll() {
  try {
    const response = await fetch(bar.dataset.url);
    if (response.redirected) return location.reload();
    const { pending, progress } = await response.json();
    if (!pending) return location.reload();
    if (progress && progress.size) {
      bar.value = progress.done / progress.size;
      const doing = progress.stage === "reading" ? "Reading the file" : "Working through the readings";
      stage.textContent = `${doing}: ${Math.floor(100 * bar.value)}%`;
    }
  } catch {
    stage.textContent = "Cannot reach the server; trying again";
  }
  setTimeout(poll, 500);
}

poll();
