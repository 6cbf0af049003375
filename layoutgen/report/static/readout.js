"use strict";
// The value readout. Everything else on the page works without it.

function firstAtOrAbove(sorted, value) {
  const index = sorted.findIndex((item) => item >= value);
  return index < 0 ? sorted.length - 1 : index;
}

function nearest(sorted, value) {
  const above = firstAtOrAbove(sorted, value);
  return above > 0 && value - sorted[above - 1] < sorted[above] - value ? above - 1 : above;
}

function valueAt(trace, quantity, hz) {
  if (hz < trace.hz[0] || hz > trace.hz.at(-1)) return null;
  const above = firstAtOrAbove(trace.hz, hz);
  const [before, after] = [trace[quantity][above - 1], trace[quantity][above]];
  if (trace.hz[above] === hz) return after;
  if (before === null || after === null) return null;
  return before + ((after - before) * (hz - trace.hz[above - 1])) / (trace.hz[above] - trace.hz[above - 1]);
}

function valueText(value, quantity) {
  if (value === null) return "–";
  const digits = Math.abs(value) < 10 ? 3 : 2;
  return `${value.toFixed(digits).replace("-", "−")} ${{ delay: "ns", phase: "deg" }[quantity] ?? "dB"}`;
}

function addShape(parent, name, attributes) {
  const shape = parent.appendChild(document.createElementNS(parent.namespaceURI, name));
  for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
  return shape;
}

function addReadout(plot, traces) {
  const { quantity, traces: keys, lead, hz: [lowHz, highHz], range: [low, high], box } = JSON.parse(plot.dataset.readout);
  const [left, top, right, bottom] = box;
  const stops = traces[lead].hz.filter((hz) => hz >= lowHz && hz <= highHz);
  if (!stops.length) return;
  const svg = plot.querySelector("svg");
  const cursor = addShape(svg, "g", { class: "cursor" });
  const table = Object.assign(document.createElement("table"), { className: "numbers readout" });
  let index = Math.floor(stops.length / 2);

  function addRow(name, value) {
    const row = table.insertRow();
    row.append(Object.assign(document.createElement("th"), { className: "words", textContent: name }));
    row.insertCell().textContent = value;
    return `${name} ${value}`;
  }

  function hide() {
    cursor.replaceChildren();
    table.remove();
  }

  function show(wanted) {
    index = Math.max(0, Math.min(wanted, stops.length - 1));
    const hz = stops[index];
    const share = (hz - lowHz) / (highHz - lowHz);
    const x = left + share * (right - left);
    cursor.replaceChildren();
    table.replaceChildren();
    addShape(cursor, "path", { d: `M${x},${top}V${bottom}`, stroke: "#1c2530" });
    const spoken = [addRow(highHz >= 1e9 ? `${(hz / 1e9).toFixed(4)} GHz` : `${(hz / 1e6).toFixed(3)} MHz`, "")];
    for (const key of keys) {
      const value = valueAt(traces[key], quantity, hz);
      spoken.push(addRow(traces[key].label, valueText(value, quantity)));
      if (value === null || value < low || value > high) continue;
      const fill = svg.querySelector(`[data-name="${key}"]`).getAttribute("stroke");
      const cy = bottom + ((value - low) / (high - low)) * (top - bottom);
      addShape(cursor, "circle", { cx: x, cy, r: 3.5, fill, stroke: "#fff" });
    }
    table.classList.toggle("to-the-right", share < 0.5);
    plot.append(table);
    plot.setAttribute("aria-valuenow", hz);
    plot.setAttribute("aria-valuetext", spoken.join(", "));
  }

  function follow(event) {
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    show(nearest(stops, lowHz + ((x - left) / (right - left)) * (highHz - lowHz)));
  }

  plot.tabIndex = 0;
  plot.setAttribute("role", "slider");
  plot.setAttribute("aria-label", svg.getAttribute("aria-label"));
  plot.setAttribute("aria-valuemin", stops[0]);
  plot.setAttribute("aria-valuemax", stops.at(-1));
  plot.setAttribute("aria-valuenow", stops[index]);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse" && document.activeElement !== plot) hide();
  });
  plot.addEventListener("pointercancel", hide);
  plot.addEventListener("focus", () => show(index));
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    const step = event.shiftKey ? 10 : 1;
    const moves = { ArrowLeft: -step, ArrowRight: step, PageDown: -50, PageUp: 50, Home: -Infinity, End: Infinity };
    if (event.key === "Escape") hide();
    if (!(event.key in moves)) return;
    event.preventDefault();
    show(index + moves[event.key]);
  });
}

function addReadouts(root) {
  const data = root.querySelector("#readout-data");
  const traces = data && JSON.parse(data.textContent);
  if (traces) root.querySelectorAll("[data-readout]").forEach((plot) => addReadout(plot, traces));
}

addReadouts(document);
document.getElementById("readout-hint")?.removeAttribute("hidden");
