// Draws each element of class "plot" from the JSON in #charts, which charts.py prepares.
// Titles and legends are HTML, so that they wrap on a phone and users' text stays out of Plotly.
"use strict";

(() => {
  const DAY = 86400000;
  const REGIME_COLOURS = 8;
  const PERIOD_FORMATS = { annual: "%Y", semiannual: "%YH%h", quarterly: "%YQ%q", monthly: "%Y-%m" };
  const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
  const touch = matchMedia("(pointer: coarse)").matches;

  let data;
  let years = 0; // The last so many years are shown; 0 means all.
  let dragged = null; // A range chosen with the mouse, which overrides `years`.

  const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const faded = (name, opacity) => {
    const channels = style(name).match(/\w\w/g).map((pair) => parseInt(pair, 16));
    return `rgba(${channels.join(",")},${opacity})`;
  };
  const palette = (number) => `regime-${number % REGIME_COLOURS}`;
  const instant = (day) => Date.parse(day.slice(0, 10));

  const periodFormat = () => PERIOD_FORMATS[data.frequency] ?? "%Y-%m-%d";
  const valueFormat = () => `,.${data.digits}~r`;
  const withBand = (share) =>
    `%{y} (${share}: %{customdata[0]:${valueFormat()}} to %{customdata[1]:${valueFormat()}})`;

  // Plotly reads tags and %{...} in its labels.
  const plain = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
  const wrapped = (text) => text.match(/\S.{0,44}(?=\s|$)|\S+/g).map(plain).join("<br>");

  function line(table, column, name, colour, more = {}) {
    return {
      x: table.date, y: table[column], name: plain(name), mode: "lines",
      line: { color: style(colour), width: 1.5 }, ...more,
    };
  }

  // One closed shape for each unbroken run: Plotly would fill straight across a gap.
  function band(table, low, high, colour, opacity) {
    const x = [], y = [];
    let run = [];
    for (let row = 0; row <= table.date.length; row++) {
      if (table[low][row] != null && table[high][row] != null) {
        run.push(row);
      } else if (run.length) {
        for (const at of run) { x.push(table.date[at]); y.push(table[low][at]); }
        for (const at of run.reverse()) { x.push(table.date[at]); y.push(table[high][at]); }
        x.push(null); y.push(null);
        run = [];
      }
    }
    return { x, y, mode: "none", fill: "toself", fillcolor: faded(colour, opacity), hoverinfo: "skip", meta: "band" };
  }

  // A trace for each regime, since thousands of layout shapes would be slow.
  const shade = (edges, colour) => ({
    x: edges.flatMap(([from, to]) => [from, from, to, to, null]),
    y: edges.flatMap(() => [0, 1, 1, 0, null]),
    yaxis: "y2", mode: "none", fill: "toself", fillcolor: faded(colour, 0.22), hoverinfo: "skip",
  });
  const shading = () => (data.regimes ?? []).map(({ number, edges }) => shade(edges, palette(number)));

  function marks(kind, marker, place) {
    const events = (data.events ?? []).filter((event) => event.kind === kind);
    return {
      x: events.map((event) => event.date), text: events.map((event) => wrapped(event.summary)),
      mode: "markers", marker, hovertemplate: "%{text}<extra></extra>", ...place(events),
    };
  }

  function fan() {
    const forecast = data.forecast;
    if (!forecast?.date.length) return [];
    const ranges = forecast.q05.map((low, row) => [low, forecast.q95[row]]);
    return [
      band(forecast, "q05", "q95", "accent", 0.2),
      band(forecast, "q25", "q75", "accent", 0.3),
      line(forecast, "q50", "Forecast", "accent", {
        mode: ranges.length > 1 ? "lines" : "markers", customdata: ranges,
        hovertemplate: withBand("90%"),
      }),
    ].map((trace) => ({ ...trace, meta: "forecast" }));
  }

  const probabilityAxis = { range: [0, 1.04], tickformat: ".0%", hoverformat: ".0%", dtick: 0.5 };
  const area = (table, column, name, colour, opacity, more = {}) =>
    line(table, column, name, colour, {
      fill: "tozeroy", fillcolor: faded(colour, opacity), line: { color: style(colour), width: 1 }, ...more,
    });

  // Each returns its traces, and what its layout adds to the common one.
  const overTime = {
    series: () => ({
      traces: [
        ...shading(),
        ...fan(),
        line(data.series, "value", "Value", "ink", {
          mode: data.series.date.length < 60 ? "lines+markers" : "lines",
          line: { color: data.season ? faded("muted", 0.45) : style("ink"), width: 1.2 }, marker: { size: 4 },
        }),
        ...(data.season ? [line(data.season, "adjusted", "Seasonally adjusted", "ink")] : []),
        marks("surprise", { symbol: "circle-open", size: 9, color: style("bad"), line: { width: 1.5 } },
          (events) => ({ y: events.map((event) => event.value) })),
        marks("shift", { symbol: "triangle-down", size: 10, color: style("alert") },
          (events) => ({ y: events.map(() => 0.98), yaxis: "y2" })),
      ],
    }),
    season: () => ({ traces: [line(data.season, "seasonal", "Season", "accent")] }),
    condition: ({ column }) => {
      const table = data.conditions[column];
      const rule = (level) => ({
        x: data.span, y: [level, level], mode: "lines", hoverinfo: "skip",
        line: { color: style("muted"), width: 1, dash: "dot" },
      });
      return {
        traces: [
          shade(table.yes, "muted"),
          ...table.thresholds.map(rule),
          line(table, "probability", "On today's data", "accent"),
          ...(table.first_probability ? [line(table, "first_probability", "As first published", "break", {
            line: { color: style("break"), width: 1 },
          })] : []),
        ],
        yaxis: probabilityAxis,
      };
    },
    // Gains are stacked above zero and losses below it. The unseen line holds both in view.
    parts: () => {
      const days = data.parts[0].date;
      const side = (limit) => days.map((_, row) => data.parts.reduce((sum, part) => sum + limit(part.contribution[row], 0), 0));
      return {
        traces: [
          ...data.parts.map((part, number) => ({
            type: "bar", x: days, y: part.contribution, name: plain(part.name), meta: "part",
            marker: { color: style(palette(number)) },
          })),
          { x: [...days, ...days], y: [...side(Math.max), ...side(Math.min)], mode: "none", hoverinfo: "skip" },
        ],
        yaxis: { hoverformat: "+.2f" },
      };
    },
    said: () => ({
      traces: [
        area(data.said, "p_shift", "A change lately", "accent", 0.15),
        line(data.said, "p_change", "Any change", "switch"),
        line(data.said, "p_new", "Change to a new regime", "break"),
      ],
      yaxis: probabilityAxis,
    }),
    known: () => ({
      // Breaks are drawn over all changes, which leaves the switches showing.
      traces: [
        area(data.smoothed, "p_change", "Switch", "switch", 0.5, {
          customdata: data.smoothed.p_switch, hovertemplate: "%{customdata:.0%}",
        }),
        area(data.smoothed, "p_break", "Break", "break", 0.9),
      ],
      yaxis: probabilityAxis,
    }),
    parameter: ({ column }) => ({
      traces: [
        band(data.smoothed, `${column}_q10`, `${column}_q90`, "accent", 0.2),
        line(data.smoothed, column, "Estimate", "accent", {
          customdata: data.smoothed.date.map((_, row) => ["_q10", "_q90"].map((end) => data.smoothed[column + end][row])),
          hovertemplate: withBand("80%"),
        }),
      ],
    }),
    seen: () => ({
      traces: [
        line(data.said, "expected_regimes", "As said then", "break"),
        line(data.smoothed, "expected_regimes", "As known now", "accent"),
      ],
      yaxis: { hoverformat: ".1f" },
    }),
    revisions: () => ({
      traces: [
        line(data.series, "value", "As known now", "ink"),
        line(data.revised, "value", "As first published", "break", {
          mode: "markers", marker: { symbol: "circle-open", size: 6, color: style("break") },
        }),
      ],
    }),
    evidence: () => ({
      traces: data.evidence.models.map(({ name, factor }, number) =>
        line({ date: data.evidence.date, factor }, "factor", name, palette(number))),
      span: [data.evidence.date[0], data.evidence.date.at(-1)],
      yaxis: { hoverformat: ".1f" },
    }),
  };

  const timeless = {
    count: () => ({
      traces: [{
        type: "bar", x: data.count.regimes, y: data.count.probability, marker: { color: faded("accent", 0.8) },
        hovertemplate: "%{x} regimes: %{y:.0%}<extra></extra>",
      }],
      xaxis: { type: "category" },
      yaxis: { tickformat: ".0%" },
    }),
    sharing: () => ({
      traces: [{
        type: "heatmap", x: data.sharing.date, y: data.sharing.date, z: data.sharing.probability, zmin: 0, zmax: 1,
        colorscale: [[0, style("card")], [1, style("accent")]],
        colorbar: { thickness: 8, outlinewidth: 0, tickformat: ".0%", xpad: 4 },
        hovertemplate: "%{x} and %{y}: %{z:.0%}<extra></extra>",
      }],
      yaxis: { type: "date", hoverformat: periodFormat(), showgrid: false },
    }),
  };

  function shownRange(span = data.span) {
    const [first, last] = span.map(instant);
    return dragged ?? [years ? Math.max(first, last - years * 365.25 * DAY) : first, last];
  }

  // Plotly would scale to everything, so that one old spike, one vague band or an explosive
  // forecast flattened the rest. Here the lines in view set the scale, and the others may run off.
  function heightOf(traces, [from, to]) {
    const inView = (role) => Float64Array.from(
      traces.filter((trace) => !trace.yaxis && trace.meta === role).flatMap(({ x, y }) =>
        y.filter((value, row) => value != null && instant(x[row]) >= from && instant(x[row]) <= to)),
    ).sort();
    const [lines, bands, ahead] = [undefined, "band", "forecast"].map(inView);
    const trim = Math.floor(0.02 * bands.length);
    const ends = [lines[0], lines.at(-1), bands[trim], bands.at(-1 - trim)].filter(Number.isFinite);
    if (!ends.length) return ahead.length ? [ahead[0], ahead.at(-1)] : [0, 1];
    let [low, high] = [Math.min(...ends), Math.max(...ends)];
    const room = high - low || Math.abs(high) || 1;
    low = Math.max(low - room, Math.min(low, ahead[0] ?? low));
    high = Math.min(high + room, Math.max(high, ahead.at(-1) ?? high));
    return [low - 0.08 * room, high + 0.08 * room];
  }

  function layout(figure, linked) {
    const range = linked ? shownRange(figure.span) : undefined;
    return {
      margin: { l: 44, r: 6, t: 8, b: 26 },
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", showlegend: false,
      barmode: "relative", bargap: figure.xaxis?.type ? undefined : 0,
      font: { family: style("sans"), size: 12, color: style("muted") },
      hovermode: linked ? "x unified" : "closest",
      hoverlabel: { bgcolor: style("card"), bordercolor: style("rule"), font: { color: style("ink") }, namelength: -1 },
      dragmode: linked && !touch ? "zoom" : false,
      xaxis: {
        type: "date", range, hoverformat: periodFormat(), showgrid: false, ticks: "outside", automargin: true,
        linecolor: style("rule"), tickcolor: style("rule"), spikecolor: style("muted"), spikethickness: -1,
        ...figure.xaxis,
      },
      yaxis: {
        range: linked ? heightOf(figure.traces, range) : undefined, fixedrange: true, automargin: true,
        gridcolor: faded("muted", 0.15), zerolinecolor: faded("muted", 0.4), hoverformat: valueFormat(),
        tickmode: "auto", ticklabelstandoff: 4, exponentformat: "B",
        overlaying: figure.traces.some((trace) => trace.yaxis) ? "y2" : undefined,
        ...figure.yaxis,
      },
      yaxis2: { range: [0, 1], visible: false, fixedrange: true },
    };
  }

  async function drawOne(plot) {
    const linked = plot.dataset.plot in overTime;
    const figure = (linked ? overTime : timeless)[plot.dataset.plot](plot.dataset);
    await Plotly.react(plot, figure.traces, layout(figure, linked), CONFIG);
    if (linked && !plot.dataset.drawn) {
      plot.on("plotly_relayout", (change) => {
        if ("xaxis.range[0]" in change) show(years, plot.layout.xaxis.range.map((day) => instant(day)));
      });
      plot.on("plotly_doubleclick", () => show(0, null));
    }
    plot.dataset.drawn = "true";
  }

  async function draw() {
    const source = document.getElementById("charts");
    if (!source) return;
    data = JSON.parse(source.textContent);
    for (const button of document.querySelectorAll("[data-years]")) {
      button.setAttribute("aria-pressed", !dragged && Number(button.dataset.years) === years);
    }
    for (const plot of document.querySelectorAll(".plot")) {
      if (plot.isConnected) await drawOne(plot);
      await new Promise((resume) => setTimeout(resume)); // Lets the first chart appear at once.
    }
  }

  function show(lastYears, range) {
    [years, dragged] = [lastYears, range];
    draw();
  }

  document.addEventListener("click", ({ target }) => {
    if (target.dataset.years) show(Number(target.dataset.years), null);
  });
  document.addEventListener("refreshed", draw);
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", draw);
  draw();
})();
