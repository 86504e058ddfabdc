// Draws the bars that usage/pages/charts.py describes. Every label comes from the server, so the
// browser's time zone never matters, and numbers are used here only to place pixels.
"use strict";

function stripes(context, colour) {
  const size = Math.round(6 * uPlot.pxRatio);
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pen = tile.getContext("2d");
  pen.strokeStyle = colour;
  pen.lineWidth = size / 3;
  for (const offset of [-size, 0, size]) {
    pen.moveTo(offset - 1, size + 1);
    pen.lineTo(offset + size + 1, -1);
  }
  pen.stroke();
  return context.createPattern(tile, "repeat");
}

// A dotted column with a cross at its head, so that a gap does not depend on colour.
function markGap({ ctx, bbox }, left, width, colour) {
  const pixel = uPlot.pxRatio;
  ctx.fillStyle = colour("--missing");
  ctx.fillRect(left, bbox.top, width, bbox.height);
  ctx.strokeStyle = colour("--ink");
  ctx.lineWidth = pixel;
  ctx.setLineDash([2 * pixel, 3 * pixel]);
  ctx.strokeRect(left + 0.5, bbox.top + 0.5, width - 1, bbox.height - 1);
  ctx.setLineDash([]);
  const [x, y, arm] = [left + width / 2, bbox.top - 6 * pixel, 3 * pixel];
  ctx.lineWidth = 1.5 * pixel;
  ctx.beginPath();
  for (const way of [arm, -arm]) {
    ctx.moveTo(x - arm, y - way);
    ctx.lineTo(x + arm, y + way);
  }
  ctx.stroke();
}

function drawBars(plot, bars, colour, chosen) {
  const { ctx, bbox } = plot;
  const x = (time) => Math.min(Math.max(plot.valToPos(time, "x", true), bbox.left), bbox.left + bbox.width);
  const zero = plot.valToPos(0, "y", true);
  ctx.save();
  for (const bar of bars) {
    const left = Math.round(x(bar.start));
    const width = Math.round(x(bar.end)) - left;
    if (bar.incomplete) markGap(plot, left, width, colour);
    const space = Math.min(Math.floor(width / 5), 12 * uPlot.pxRatio);
    for (const [direction, height] of Object.entries(bar.heights)) {
      const fill = colour(`--${direction}`);
      ctx.fillStyle = bar.estimated ? stripes(ctx, fill) : fill;
      ctx.fillRect(left + Math.floor(space / 2), zero, width - space, plot.valToPos(height, "y", true) - zero);
    }
    if (bar === chosen) {
      ctx.strokeStyle = colour("--ink");
      ctx.lineWidth = 2 * uPlot.pxRatio;
      ctx.strokeRect(left, bbox.top, width, bbox.height);
    }
  }
  ctx.fillStyle = colour("--ink");
  ctx.fillRect(bbox.left, Math.round(zero), bbox.width, 1);
  ctx.restore();
}

function ticksThatFit(ticks, width) {
  const each = 14 + 7 * Math.max(...ticks.map(([, label]) => label.length));
  const step = [1, 2, 3, 4, 6].find((n) => (ticks.length / n) * each <= width) ?? 12;
  return ticks.filter((_, index) => index % step === 0).map(([time]) => time);
}

function showChart(card) {
  const { start, end, unit, ticks, bars } = JSON.parse(card.querySelector("script").textContent);
  const holder = card.querySelector(".plot");
  const colour = (name) => getComputedStyle(card).getPropertyValue(name).trim();
  const ink = () => colour("--ink");
  const font = `12px ${getComputedStyle(card).fontFamily}`;
  const heights = bars.flatMap((bar) => Object.values(bar.heights)).map(Number);
  const [low, high] = [Math.min(0, ...heights), Math.max(0, ...heights)];
  const labels = new Map(ticks);
  const size = () => ({ width: holder.clientWidth, height: holder.clientHeight });
  const barAt = (plot, left) => {
    const time = plot.posToVal(left, "x");
    return left < 0 ? undefined : bars.find((bar) => bar.start <= time && time < bar.end);
  };
  const readout = card.querySelector(".readout");
  const hint = readout.textContent;
  let chosen;
  const choose = (plot, bar) => {
    if (bar === chosen) return;
    chosen = bar;
    readout.textContent = bar?.text ?? hint;
    plot.over.style.cursor = bar?.url ? "pointer" : "";
    plot.redraw(false);
  };

  const plot = new uPlot({
    ...size(),
    padding: [14, 12, 0, 0],
    legend: { show: false },
    cursor: { x: false, y: false, drag: { x: false }, points: { show: false } },
    series: [{}, { paths: () => null, points: { show: false } }],
    scales: {
      x: { time: false, range: [start, end] },
      y: { range: low === high ? [0, 1] : [low * 1.1, high * 1.1] },
    },
    axes: [
      {
        stroke: ink,
        font,
        size: 30,
        grid: { show: false },
        ticks: { show: false },
        splits: (self) => ticksThatFit(ticks, self.bbox.width / uPlot.pxRatio),
        values: (_, times) => times.map((time) => labels.get(time)),
      },
      {
        stroke: ink,
        font,
        label: unit,
        labelFont: font,
        labelSize: 16,
        size: (_, values) => 12 + 7.5 * Math.max(2, ...(values ?? []).map((text) => text.length)),
        grid: { stroke: () => colour("--grid"), width: 1 },
        ticks: { show: false },
        values: (_, values) => values.map((value) => value.toLocaleString("en-GB", { maximumFractionDigits: 6 })),
      },
    ],
    hooks: { draw: [(self) => drawBars(self, bars, colour, chosen)] },
  }, [[start, end], [low, high]], holder);

  const barUnder = (event) => barAt(plot, event.clientX - plot.over.getBoundingClientRect().left);
  plot.over.addEventListener("pointermove", (event) => choose(plot, barUnder(event)));
  plot.over.addEventListener("mouseleave", () => choose(plot, undefined));
  // uPlot swallows a click if the pointer has moved since it went down, so listen above it.
  holder.addEventListener("click", (event) => {
    choose(plot, barUnder(event));
    if (chosen?.url) location.assign(chosen.url);
  }, true);
  holder.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter" && chosen?.url) location.assign(chosen.url);
    const at = bars.indexOf(chosen);
    const to = { ArrowRight: at + 1, ArrowLeft: (at < 0 ? bars.length : at) - 1, Home: 0, End: bars.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(plot, bars[to] ?? chosen);
  });
  new ResizeObserver(() => plot.setSize(size())).observe(holder);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());
}

document.fonts.ready.then(() => document.querySelectorAll(".usage-chart").forEach(showChart));
