// Draws what _explore.py put in #data. The user's words reach the page only by textContent, and Plotly only by plain().
(() => {
  "use strict";
  const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x", "hexagon"];
  const GLYPHS = ["●", "■", "▲", "◆", "▼", "✚", "✖", "⬢"];
  const SMALLEST = 3; // pixels across: a smaller marker could not be pointed at
  const MOST_IN_SVG = 6000; // more markers are slow without WebGL
  const LISTED = 40; // points served
  const [LINKS, SERVED] = [2, 3]; // the traces that hovering changes

  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const { points, measures, stops, paths, colours } = data;
  const plot = byId("plot");
  const shown = measures.map(() => true);
  const onALine = data.axes.length === 1;
  const many = points.x.length + stops[0].x.length > MOST_IN_SVG;
  const type = many && document.createElement("canvas").getContext("webgl") ? "scattergl" : "scatter";
  let stop = stops[0];
  let lit = null;

  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const digits = (value, count) => String(Number(value.toPrecision(count)));
  const width = (mass, kind) => Math.max(Math.sqrt(data.sizes[kind][0] * mass), SMALLEST);
  const colour = (i) => colours.measures[i % colours.measures.length];
  const shape = (i) => (i + Math.floor(i / SYMBOLS.length)) % SYMBOLS.length;

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function marks(ids, more, style) {
    const marker = {
      size: ids.map((j) => width(points.mass[j], "measures") + more),
      color: ids.map((j) => colour(points.owner[j])),
      symbol: ids.map((j) => SYMBOLS[shape(points.owner[j])]),
      ...style,
    };
    return { x: ids.map((j) => points.x[j]), y: ids.map((j) => points.y[j]), marker };
  }

  function draw() {
    const ids = [...points.x.keys()].filter((j) => shown[points.owner[j]]);
    const barycenter = {
      x: stop.x,
      y: stop.y,
      hoverinfo: "none", // a label would hide the points that light up
      marker: {
        size: stop.mass.map((mass) => width(mass, "barycenter")),
        color: "black",
        opacity: 0.8,
        line: { color: "white", width: 0.5 },
      },
    };
    const quiet = { type: "scatter", mode: "markers", hoverinfo: "skip", x: [], y: [] };
    const traces = [
      { ...quiet, type, ...marks(ids, 0, { opacity: 0.4, line: { width: 0 } }) },
      { ...quiet, type, ...barycenter },
      { ...quiet, type, mode: "lines", line: { color: "#333", width: 1.2 } },
      { ...quiet, type },
    ];
    traces.forEach((trace, k) => (trace.uid = `t${k}`));
    lit = null;
    Plotly.react(plot, traces, layout(), { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] });
    byId("headline").textContent =
      `${stop.proven ? "Optimal barycenter" : "Barycenter, not proven optimal"}: ` +
      `${stop.x.length.toLocaleString("en")} point(s), cost ${digits(stop.objective, 8)}`;
    document.querySelectorAll(".weight").forEach((cell, i) => (cell.textContent = `λ = ${digits(stop.weights[i], 3)}`));
    list([]);
  }

  function layout() {
    const axis = (k) => ({ title: { text: plain(data.axes[k]) }, range: [...data.window[k]], zeroline: false, automargin: true });
    const rows = ["barycenter", ...measures];
    const ticks = [...rows.keys()].filter((row) => row % Math.ceil(rows.length / 20) === 0);
    const outline = (rings) => rings.map((ring) => `M${ring.join("L")}Z`).join("");
    return {
      xaxis: axis(0),
      yaxis: onALine
        ? { tickvals: ticks, ticktext: ticks.map((row) => plain(rows[row])), range: [-1, rows.length], zeroline: false, automargin: true }
        : { ...axis(1), scaleanchor: "x", scaleratio: data.aspect },
      shapes: data.regions.map((rings) => ({
        type: "path",
        path: outline(rings),
        layer: "below",
        fillcolor: `${colours.region}22`,
        line: { color: colours.region, width: 1 },
      })),
      hovermode: "closest",
      showlegend: false,
      margin: { t: 30, r: 10, b: 45, l: 55 },
      uirevision: "a zoom outlasts the slider",
    };
  }

  function list(ids) {
    const served = byId("served");
    const lines = ids.slice(0, LISTED).map((j) => `${measures[points.owner[j]]}: point ${points.name[j]} at ${points.at[j]}`);
    if (ids.length > LISTED) lines.push(`and ${ids.length - LISTED} more`);
    const name = stop.sites ? stop.sites[lit] : `Point ${lit}`;
    byId("pointed").textContent =
      lit === null ? "Point at a black dot." : `${name} at ${stop.at[lit]}, of mass ${digits(stop.mass[lit], 4)}, serves:`;
    served.replaceChildren();
    lines.forEach((textContent) => add(served, "li", { textContent }));
  }

  function light(k) {
    if (k === lit) return;
    lit = k;
    const ids = k === null ? [] : stop.serves[k].filter((j) => shown[points.owner[j]]);
    const links = (axis) => ids.flatMap((j) => [stop[axis][k], points[axis][j], null]);
    const served = marks(ids, 4, { opacity: 1, line: { color: "black", width: 1.5 } });
    const change = { x: [links("x"), served.x], y: [links("y"), served.y], marker: [{}, served.marker] };
    Plotly.restyle(plot, change, [LINKS, SERVED]);
    list(ids);
  }

  function setUpMeasures() {
    const boxes = measures.map((name, i) => {
      const label = add(add(byId("measures"), "li"), "label");
      const box = add(label, "input", { type: "checkbox", checked: true });
      add(label, "span", { textContent: GLYPHS[shape(i)] }).style.color = colour(i);
      add(label, "span", { className: "name", textContent: name });
      add(label, "span", { className: "weight" });
      return box;
    });
    const read = () => {
      boxes.forEach((box, i) => (shown[i] = box.checked));
      draw();
    };
    byId("measures").onchange = read;
    for (const id of ["all", "none"]) {
      byId(id).onclick = () => {
        boxes.forEach((box) => (box.checked = id === "all"));
        read();
      };
    }
  }

  function setUpSlider() {
    const [moved, slider] = [byId("moved"), byId("slider")];
    measures.forEach((textContent) => add(moved, "option", { textContent }));
    slider.oninput = () => {
      stop = stops[paths[moved.selectedIndex][slider.value]];
      byId("share").textContent = digits(stop.weights[moved.selectedIndex], 3);
      draw();
    };
    moved.onchange = () => {
      slider.max = paths[moved.selectedIndex].length - 1;
      slider.value = paths[moved.selectedIndex].indexOf(0);
      slider.oninput();
    };
    byId("weights").hidden = false;
    moved.onchange();
  }

  function setUpKeys() {
    for (const [kind, [, samples]] of Object.entries(data.sizes)) {
      const key = add(byId("keys"), "div", { className: "key", textContent: kind });
      for (const mass of samples.filter((mass, k) => k === 0 || width(mass, kind) > SMALLEST)) {
        const sample = add(key, "span");
        const disc = add(sample, "i").style;
        disc.width = disc.height = `${width(mass, kind)}px`;
        sample.append(mass);
      }
    }
  }

  data.notes.forEach((textContent) => add(byId("notes"), "li", { textContent }));
  setUpMeasures();
  setUpKeys();
  if (paths.length) setUpSlider();
  else draw();
  new ResizeObserver(() => Plotly.Plots.resize(plot)).observe(plot);
  let hasLeft = false; // Plotly throttles hovering, so its last event can come after the mouse has left
  plot.addEventListener("mouseenter", () => (hasLeft = false));
  plot.addEventListener("mouseleave", () => {
    hasLeft = true;
    light(null);
  });
  plot.on("plotly_hover", (event) => light(hasLeft ? null : event.points[0].pointIndex));
  plot.on("plotly_unhover", () => light(null));
})();
