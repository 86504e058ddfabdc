// Draws what market/pages/charts.py describes. Numbers are used here only to place pixels.
"use strict";

(() => {
  function drawLines(plot, { lines, edges }, colour) {
    const { ctx, bbox } = plot;
    const x = (index) => Math.round(plot.valToPos(edges[index], "x", true));
    const y = (value) => plot.valToPos(Number(value), "y", true);
    const bars = lines.filter((line) => line.style === "bars");
    ctx.save();
    for (const line of [...bars, ...lines.filter((each) => !bars.includes(each))]) {
      ctx.fillStyle = ctx.strokeStyle = colour(`--chart-${lines.indexOf(line) + 1}`);
      // The first is wider, so that it still shows where another lies on it.
      ctx.lineWidth = (line === lines[0] ? 4 : 2) * uPlot.pxRatio;
      ctx.beginPath();
      line.values.forEach((value, index) => {
        if (value === null) return;
        const width = x(index + 1) - x(index);
        if (line.style === "bars") {
          const each = (0.8 * width) / bars.length;
          ctx.fillRect(x(index) + 0.1 * width + each * bars.indexOf(line), y(0), each, y(value) - y(0));
        } else {
          ctx[(line.values[index - 1] ?? null) === null ? "moveTo" : "lineTo"](x(index), y(value));
          ctx.lineTo(x(index + 1), y(value));
        }
      });
      ctx.stroke();
    }
    ctx.fillStyle = colour("--muted");
    ctx.fillRect(bbox.left, Math.round(y(0)), bbox.width, 1);
    ctx.restore();
  }

  function ticksThatFit(ticks, width) {
    const needed = (ticks.length * 56) / width;
    const step = [1, 2, 3, 4, 6, 8, 12, 24].find((n) => n >= needed) ?? Math.ceil(needed);
    return [...ticks.keys()].filter((index) => index % step === 0);
  }

  function showChart(figure) {
    const chart = JSON.parse(figure.querySelector("script").textContent);
    const { unit, ticks, labels, lines } = chart;
    // Intervals are of one width. A chart with edges has a plain number along the bottom instead.
    const edges = chart.edges?.map(Number) ?? [...labels.keys(), labels.length];
    const holder = figure.querySelector(".plot");
    const colour = (name) => getComputedStyle(figure).getPropertyValue(name).trim();
    const ink = () => colour("--muted");
    const font = `12px ${colour("--font")}`;
    const values = lines.flatMap((line) => line.values).filter((value) => value !== null).map(Number);
    if (ticks) values.push(0);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = (high - low) / 10 || 1;
    const size = () => ({ width: holder.clientWidth, height: holder.clientHeight });
    const numbers = (_, all) => all.map((each) => each.toLocaleString("en-GB", { maximumFractionDigits: 6 }));
    const along = ticks
      ? { splits: (self) => ticksThatFit(ticks, self.bbox.width / uPlot.pxRatio), values: (_, all) => all.map((index) => ticks[index]) }
      : { label: chart.along, labelSize: 18, values: numbers };
    const point = (plot) => {
      const at = plot.posToVal(plot.cursor.left, "x");
      const index = plot.cursor.left < 0 ? -1 : edges.findIndex((edge) => edge > at) - 1;
      const found = lines.filter((line) => (line.values[index] ?? null) !== null);
      const parts = found.map((line) => `${line.name} ${line.values[index]} ${unit}`);
      figure.querySelector(".readout").textContent = index < 0 ? "" : [labels[index], ...parts].join(" · ");
    };
    const mark = (plot) => {
      if (!chart.mark) return;
      const [x, y] = chart.mark.map((value, axis) => plot.valToPos(Number(value), "xy"[axis], true));
      plot.ctx.save();
      plot.ctx.fillStyle = colour("--text");
      plot.ctx.beginPath();
      plot.ctx.arc(x, y, 5 * uPlot.pxRatio, 0, 2 * Math.PI);
      plot.ctx.fill();
      plot.ctx.restore();
    };

    const range = [0, edges.at(-1) || 1];
    const plot = new uPlot({
      ...size(),
      padding: [12, 12, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: { time: false, range }, y: { range: [low && low - margin, high + margin] } },
      axes: [
        { stroke: ink, font, labelFont: font, size: 30, grid: { show: false }, ticks: { show: false }, ...along },
        {
          stroke: ink,
          font,
          labelFont: font,
          label: unit,
          labelSize: 16,
          size: (_, texts) => 12 + 7 * Math.max(2, ...(texts ?? []).map((text) => text.length)),
          grid: { stroke: () => colour("--chart-grid"), width: 1 },
          ticks: { show: false },
          values: numbers,
        },
      ],
      hooks: { draw: [(self) => drawLines(self, { lines, edges }, colour), mark], setCursor: [point] },
    }, [range, [low, high]], holder);

    new ResizeObserver(() => plot.setSize(size())).observe(holder);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());
  }

  document.fonts.ready.then(() => document.querySelectorAll(".market-chart").forEach(showChart));
})();
