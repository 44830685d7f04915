// Draws a Plot (service/reports/blocks.py). uPlot gives the axes and the zoom; the marks are drawn here, because each
// series has x values of its own, which may repeat or run backwards.
"use strict";

(() => {
  // Okabe and Ito's palette, without the yellow that vanishes on white. Marker shapes repeat what the colours say.
  const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#33404d"];
  // Each shape's corners, the turn of the first from the top, and how far in every second corner lies.
  const SHAPES = [[24, 0, 1], [4, 0, 1], [3, 0, 1], [4, 1 / 8, 1], [3, 1 / 2, 1], [10, 0, 0.5], [8, 1 / 8, 0.4]];
  const WHOLE_STEPS = [1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 5000];
  const PRINTING = matchMedia("print");
  const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;
  const { element, language, timeZone } = Shoreward;

  function formatNumber(value, digits = 4) {
    const size = Math.abs(value);
    if (size > 0 && size < 1e-4) return Number(value.toPrecision(digits)).toExponential();
    const notation = size >= 1e6 ? "compact" : "standard";
    return value.toLocaleString(language, { notation, maximumSignificantDigits: size >= 1e4 && size < 1e6 ? 6 : digits });
  }

  // As engine/chances.py writes it.
  function formatChance(percent) {
    return percent < 0.01 ? "<0.01%" : percent >= 99.5 ? ">99%" : `${Number(percent.toPrecision(2))}%`;
  }

  function formatTime(seconds, step) {
    const day = 86400;
    const parts =
      step >= 360 * day ? { year: "numeric" }
      : step >= 28 * day ? { year: "numeric", month: "short" }
      : step >= day ? { year: "numeric", month: "short", day: "numeric" }
      : { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
    return new Date(seconds * 1000).toLocaleString(language, { ...parts, timeZone });
  }

  function formatValue(value, scale, step) {
    if (scale === "time") return formatTime(value, step);
    return scale === "year" ? String(Number(value.toFixed(2))) : formatNumber(value, step ? 7 : 4);
  }

  const drawable = (value, scale) => value != null && (scale !== "log" || value > 0);

  const holdsCounts = (plot) => plot.series.every((series) => !series.low && series.y.every((y) => Number.isInteger(y) && Math.abs(y) < 1000));

  function barWidth(series) {
    const xs = [...new Set(series.x)].sort((a, b) => a - b);
    return xs.length < 2 ? 1 : xs.slice(1).reduce((least, x, i) => Math.min(least, x - xs[i]), Infinity);
  }

  function extent(plot, axis, [from, to] = [-Infinity, Infinity]) {
    let [low, high] = [Infinity, -Infinity];
    for (const series of plot.series.filter((s) => !s.hidden)) {
      const bars = series.style === "bars" && plot[`${axis}_scale`] !== "log";
      const margin = bars && axis === "x" ? 0.6 * series.width : 0;
      if (bars && axis === "y") [low, high] = [Math.min(low, 0), Math.max(high, 0)];
      for (const values of axis === "x" ? [series.x] : [series.y, series.low ?? [], series.high ?? []]) {
        values.forEach((value, i) => {
          if (!drawable(value, plot[`${axis}_scale`]) || series.x[i] < from || series.x[i] > to) return;
          [low, high] = [Math.min(low, value - margin), Math.max(high, value + margin)];
        });
      }
    }
    return low <= high ? [low, high] : null;
  }

  function xRange(plot) {
    const [low, high] = extent(plot, "x");
    const share = plot.series.some((series) => series.style === "points") ? 0.02 : 0;
    if (plot.x_scale === "log") {
      const factor = low === high ? 2 : (high / low) ** share;
      return [low / factor, high * factor];
    }
    const margin = low === high ? (plot.x_scale === "time" ? 86400 : 1) : (high - low) * share;
    return [low - margin, high + margin];
  }

  function yRange(plot, window) {
    const [low, high] = extent(plot, "y", window) ?? [1, 1];
    if (plot.y_scale !== "log") return uPlot.rangeNum(low, high, 0.08, true);
    // A certainty ends the axis: rounding must not add a decade above 100%.
    const top = Math.ceil(Math.log10(high) - 1e-9);
    return [10 ** Math.max(Math.min(Math.floor(Math.log10(low) + 1e-9), top - 1), top - 12), 10 ** top];
  }

  function logTicks(low, high, room) {
    const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
    const decades = Math.log10(high / low);
    const leads = decades < 0.7 ? [1, 1.5, 2, 3, 4, 5, 6, 8] : decades * 3 <= room ? [1, 2, 5] : [1];
    const ticks = [];
    for (let power = last; power >= first; power -= Math.max(1, Math.ceil(decades / room))) {
      ticks.unshift(...leads.map((lead) => Number(`${lead}e${power}`)));
    }
    return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001);
  }

  function axisOptions(label, scale, space) {
    const axis = {
      label, space, font: FONT, labelFont: FONT, labelSize: 20, stroke: "#4a5a6a",
      grid: { stroke: "#e9eef2", width: 1 },
      ticks: { stroke: "#d5dde4", width: 1, size: 4 },
      values: (u, ticks, i, gap, step) => ticks.map((tick) => formatValue(tick, scale, step)),
    };
    if (scale === "year") axis.incrs = WHOLE_STEPS;
    if (scale === "log") {
      axis.splits = (u, i, low, high) => logTicks(low, high, (i ? u.height - 60 : u.width - 80) / space);
      axis.filter = (u, ticks) => ticks;
    }
    return axis;
  }

  // The runs of consecutive points at which every one of `columns` can be drawn, as indices.
  function runs(plot, series, columns) {
    const found = [[]];
    series.x.forEach((x, i) => {
      if (drawable(x, plot.x_scale) && columns.every((column) => column[i] != null)) found.at(-1).push(i);
      else if (found.at(-1).length) found.push([]);
    });
    return found.filter((run) => run.length);
  }

  function marker(ctx, x, y, radius, index) {
    const [corners, turn, waist] = SHAPES[index % SHAPES.length];
    const size = radius * (waist < 1 ? 1.7 : corners > 4 ? 1 : 1.35);
    ctx.beginPath();
    for (let corner = 0; corner < corners; corner++) {
      const angle = 2 * Math.PI * (corner / corners + turn);
      const reach = corner % 2 ? size * waist : size;
      ctx.lineTo(x + reach * Math.sin(angle), y - reach * Math.cos(angle));
    }
    ctx.fill();
  }

  function drawBand(ctx, plot, series, px, py) {
    const separate = series.style === "points" || series.style === "bars";
    for (const run of runs(plot, series, [series.low, series.high])) {
      ctx.beginPath();
      if (separate || run.length === 1) {
        for (const i of run) {
          ctx.moveTo(px(series.x[i]), py(series.low[i]));
          ctx.lineTo(px(series.x[i]), py(series.high[i]));
        }
        ctx.globalAlpha = 0.6;
        ctx.stroke();
      } else {
        for (const i of run) ctx.lineTo(px(series.x[i]), py(series.high[i]));
        for (const i of run.reverse()) ctx.lineTo(px(series.x[i]), py(series.low[i]));
        ctx.globalAlpha = 0.16;
        ctx.fill();
      }
    }
    ctx.globalAlpha = 1;
  }

  function drawBars(ctx, plot, series, px, py) {
    const group = plot.series.filter((other) => other.style === "bars" && !other.hidden);
    ctx.globalAlpha = 0.8;
    for (const i of runs(plot, series, [series.y]).flat()) {
      const whole = plot.x_scale === "log" ? 12 * devicePixelRatio : 0.82 * (px(series.x[i] + series.width) - px(series.x[i]));
      const width = whole / group.length;
      const left = px(series.x[i]) - whole / 2 + width * group.indexOf(series);
      ctx.fillRect(left, py(series.y[i]), Math.max(width, 1), py(0) - py(series.y[i]));
    }
  }

  function drawSeries(ctx, plot, series, px, py) {
    const ratio = devicePixelRatio;
    const dense = series.x.length > 400;
    ctx.save();
    ctx.strokeStyle = ctx.fillStyle = series.colour;
    ctx.lineWidth = (dense ? 1.1 : 1.9) * ratio;
    ctx.lineJoin = "round";
    if (series.low && series.high) drawBand(ctx, plot, series, px, py);
    if (series.style === "dashed") ctx.setLineDash([6 * ratio, 4 * ratio]);
    if (series.style === "bars") drawBars(ctx, plot, series, px, py);
    for (const run of series.style === "bars" ? [] : runs(plot, series, [series.y])) {
      const mark = (i, radius) => marker(ctx, px(series.x[i]), py(series.y[i]), radius * ratio, series.index);
      if (series.style === "points" || run.length === 1) {
        ctx.globalAlpha = dense ? 0.55 : 0.9;
        run.forEach((i) => mark(i, dense ? 1.8 : 3.2));
        continue;
      }
      ctx.globalAlpha = 1;
      ctx.beginPath();
      run.forEach((i) => ctx.lineTo(px(series.x[i]), py(series.y[i])));
      ctx.stroke();
      const every = Math.ceil(series.x.length / 6);
      if (series.marked) run.filter((i) => (i + series.index) % every === 0).forEach((i) => mark(i, 3));
    }
    ctx.restore();
  }

  function draw(u, plot) {
    const { left, top, width, height } = u.bbox;
    const px = (x) => u.valToPos(x, "x", true);
    const py = (y) => (drawable(y, plot.y_scale) ? u.valToPos(y, "y", true) : top + height + 20);
    u.ctx.save();
    u.ctx.beginPath();
    u.ctx.rect(left - 4, top - 4, width + 8, height + 8);
    u.ctx.clip();
    for (const series of plot.series) if (!series.hidden) drawSeries(u.ctx, plot, series, px, py);
    u.ctx.restore();
  }

  function showNearest(u, plot, tip) {
    let nearest = { distance: 60 };
    for (const series of u.cursor.left < 0 ? [] : plot.series.filter((s) => !s.hidden)) {
      series.y.forEach((y, i) => {
        if (!drawable(y, plot.y_scale) || !drawable(series.x[i], plot.x_scale)) return;
        const [left, top] = [u.valToPos(series.x[i], "x"), u.valToPos(y, "y")];
        const distance = Math.hypot(left - u.cursor.left, (top - u.cursor.top) / 3);
        if (distance < nearest.distance) nearest = { distance, series, i, left, top };
      });
    }
    const { series, i, left, top } = nearest;
    tip.hidden = !series;
    if (!series) return;
    const banded = series.low?.[i] != null && series.high?.[i] != null;
    const format = plot.y_chance ? formatChance : formatNumber;
    const band = banded ? ` (${format(series.low[i])} – ${format(series.high[i])})` : "";
    const x = formatValue(series.x[i], plot.x_scale, plot.x_scale === "time" ? 86400 : 0);
    tip.replaceChildren(element("strong", "", series.label), element("div", "", `${x}: ${format(series.y[i])}${band}`));
    tip.style.left = `${Math.max(0, Math.min(left - tip.offsetWidth / 2, u.over.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${top - tip.offsetHeight - 8}px`;
  }

  function legendKey(series, redraw) {
    const stroked = series.style === "line" || series.style === "dashed";
    const swatch = Object.assign(document.createElement("canvas"), { width: stroked ? 52 : 28, height: 24 });
    const ctx = swatch.getContext("2d");
    ctx.scale(2, 2);
    if (!stroked) ctx.translate(-6, 0);
    ctx.strokeStyle = ctx.fillStyle = series.colour;
    ctx.lineWidth = 2;
    if (series.style === "bars") ctx.fillRect(7, 0, 12, 12);
    if (series.style === "dashed") ctx.setLineDash([6, 4]);
    if (stroked) ctx.stroke(new Path2D("M0 6H26"));
    if (series.style === "points" || series.marked) marker(ctx, 13, 6.5, 3.6, series.index);
    const key = Object.assign(element("button", "", series.label), { type: "button", ariaPressed: "true" });
    key.prepend(swatch);
    key.addEventListener("click", () => {
      series.hidden = !series.hidden;
      key.ariaPressed = String(!series.hidden);
      redraw();
    });
    return key;
  }

  function chartOptions(plot, area, whole) {
    const tip = Object.assign(element("div", "plot-tip"), { hidden: true });
    const distribution = (scale) => (scale === "log" ? 3 : 1);
    const yAxis = axisOptions(plot.y_label, plot.y_scale, 34);
    yAxis.size = (u, labels) => 16 + 7 * Math.max(2, ...(labels ?? []).map((label) => label.replace(/[万億兆%]/, "00").length));
    if (plot.y_chance) yAxis.values = (u, ticks) => ticks.map((tick) => `${formatNumber(tick, 2)}%`);
    if (plot.y_scale !== "log" && holdsCounts(plot)) yAxis.incrs = WHOLE_STEPS;
    const xAxis = { ...axisOptions(plot.x_label, plot.x_scale, 56), size: 28 };
    if (plot.x_scale === "linear") xAxis.space = (u, i, from, to) => (Math.max(-from, to) < 100 && to - from > 5 ? 32 : 56);
    if (plot.x_scale === "time") xAxis.space = (u, i, from, to) => (to - from > 8 * 365 * 86400 ? 44 : 90);
    return {
      width: area.clientWidth,
      height: area.clientHeight,
      padding: [10, 18, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false } },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), timeZone),
      scales: {
        x: { time: plot.x_scale === "time", distr: distribution(plot.x_scale), range: (u, low, high) => [low ?? whole[0], high ?? whole[1]] },
        y: { distr: distribution(plot.y_scale), range: (u) => yRange(plot, [u.scales.x.min ?? whole[0], u.scales.x.max ?? whole[1]]) },
      },
      axes: [xAxis, yAxis],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: {
        init: [(u) => u.over.append(tip)],
        draw: [(u) => draw(u, plot)],
        setCursor: [(u) => showNearest(u, plot, tip)],
      },
    };
  }

  Shoreward.enhance("[data-plot]", (figure) => {
    const plot = JSON.parse(figure.dataset.plot);
    const area = figure.querySelector(".plot-area");
    const lines = plot.series.filter((series) => series.style === "line");
    plot.series.forEach((series, index) => {
      const marked = lines.length > 1 && lines.includes(series);
      const width = series.style === "bars" ? barWidth(series) : 0;
      Object.assign(series, { index, marked, width, colour: COLOURS[index % COLOURS.length] });
    });
    if (!extent(plot, "x") || !extent(plot, "y")) return area.append(element("p", "nothing", area.dataset.empty));
    const whole = xRange(plot);
    const chart = new uPlot(chartOptions(plot, area, whole), [whole, [1, 1]], area);
    const legend = element("div", "plot-legend");
    legend.append(...plot.series.map((series) => legendKey(series, () => chart.setData(chart.data))));
    figure.append(legend);
    const fit = () => {
      if (!area.isConnected) return resizing.disconnect(), PRINTING.removeEventListener("change", fit), chart.destroy();
      const size = { width: area.clientWidth, height: area.clientHeight };
      if (size.width && (size.width !== chart.width || size.height !== chart.height)) chart.batch(() => chart.setSize(size));
    };
    const resizing = new ResizeObserver(fit);
    resizing.observe(area);
    // No observer is told when the page is laid out for paper.
    PRINTING.addEventListener("change", fit);
  });
})();
