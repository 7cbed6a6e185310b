"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const SHADES = {
  working: ["#0072B2", "#3E93C8", "#0B4F7C", "#7DBBE3"],
  backup: ["#009E73", "#4DBB9D", "#006B4E", "#8CD3BF"],
  reserved: ["#999999"],
};

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (row) => parseFloat(text(row).replace(/^<.*/, "0"));
  const numeric = heading.style.textAlign === "right";
  const isMissing = (row) => (numeric ? Number.isNaN(number(row)) : /^–?$/.test(text(row)));
  const rows = [...body.rows].sort((a, b) => {
    const missing = isMissing(a) - isMissing(b); // last, in either direction
    const order = numeric ? number(a) - number(b) : text(a).localeCompare(text(b), "en", { numeric: true });
    return missing || sign * order || 0;
  });
  for (const row of rows) body.append(row);
}

function topSlot(plan) {
  return [...plan.paths, ...data.reserved].reduce((top, [first, slots]) => Math.max(top, first + slots - 1), 1);
}

function draw(target, plan, top) {
  const bar = { type: "bar", orientation: "h", width: 0.8 };
  const marker = { color: [], line: { color: "white", width: plan.paths.length < 300 ? 0.5 : 0 } };
  const blocks = { ...bar, x: [], y: [], base: [], hovertext: [], hoverinfo: "text", marker };
  const heights = data.links.map(() => 0);
  const drawn = [...plan.paths, ...data.reserved];
  // Without an edge guard, the last block of a link needs no guard band.
  const lastSignal = (first, slots, kind) => first + slots - 1 - (kind === "reserved" ? 0 : data.dropped_guard);
  for (const [first, slots, links, , kind] of drawn) {
    for (const link of links) heights[link] = Math.max(heights[link], lastSignal(first, slots, kind));
  }
  for (const [first, slots, links, label, kind, demand] of drawn) {
    for (const link of links) {
      blocks.x.push(Math.min(slots, heights[link] - first + 1));
      blocks.y.push(link);
      blocks.base.push(first - 0.5);
      blocks.hovertext.push(label);
      blocks.marker.color.push(SHADES[kind][demand % SHADES[kind].length]);
    }
  }
  const rows = data.links.map((_, link) => link);
  const used = { ...bar, x: heights, y: rows, base: 0.5, hoverinfo: "skip", marker: { color: "#E69F00" } };
  const layout = {
    barmode: "overlay",
    hovermode: "closest",
    showlegend: false,
    height: 70 + rows.length * (rows.length > 40 ? 13 : 22),
    margin: { t: 24, r: 8, b: 44, l: 40 },
    xaxis: { title: { text: "slot" }, range: [0.5, top + 1] },
    yaxis: { tickvals: rows, ticktext: data.links, range: [rows.length - 0.5, -0.5], automargin: true, zeroline: false, tickfont: { size: 10 } },
  };
  // Only buttons that work offline, and send nothing anywhere.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  Plotly.react(target, [used, blocks], layout, { displaylogo: false, responsive: true, modeBarButtons });
}

const panels = data.opened.map((position) => {
  const panel = document.getElementById("maps").appendChild(document.createElement("div"));
  const choice = panel.appendChild(document.createElement("select"));
  choice.setAttribute("aria-label", "Plan to show");
  for (const { method, value, status } of data.plans) choice.add(new Option(`${method}: ${value ?? "no value"}, ${status}`));
  choice.selectedIndex = position;
  choice.addEventListener("change", drawAll);
  return { choice, map: panel.appendChild(document.createElement("div")) };
});

function drawAll() {
  const shown = panels.map(({ choice }) => data.plans[choice.selectedIndex]);
  const top = Math.max(...shown.map(topSlot));
  panels.forEach(({ map }, position) => draw(map, shown[position], top));
}

for (const heading of document.querySelectorAll("th")) {
  heading.tabIndex = 0;
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}
drawAll();
