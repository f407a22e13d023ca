// Exact recalls against the number of stored patterns.

import { NEURONS } from "./results.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [36, 288, 28, 154];
const LEAST_STRIDES = 12;
const STRIDES_PER_TICK = 3;

export function drawChart(svg, { curve, stride }) {
  const most = Math.max(LEAST_STRIDES * stride, ...curve.map(({ patterns }) => patterns));
  const x = (patterns) => LEFT + ((RIGHT - LEFT) * patterns) / most;
  const y = (share) => BOTTOM - (BOTTOM - TOP) * share;
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
  };

  svg.replaceChildren();
  for (const share of [0, 0.5, 1]) {
    add("line", { x1: LEFT, x2: RIGHT, y1: y(share), y2: y(share) });
    add("text", { x: LEFT - 5, y: y(share) + 4, "text-anchor": "end" }, `${100 * share}%`);
  }
  for (let patterns = 0; patterns <= most; patterns += STRIDES_PER_TICK * stride) {
    add("text", { x: x(patterns), y: BOTTOM + 15, "text-anchor": "middle" }, patterns);
  }
  add("text", { x: x(most / 2), y: BOTTOM + 31, "text-anchor": "middle" }, "patterns stored");
  add("text", { x: 0, y: 12 }, "Exact recalls");
  ["sign", "inhibit"].forEach((transfer, at) => {
    const line = { "data-transfer": transfer };
    const points = curve.map((point) => [x(point.patterns), y(point[transfer])]);
    add("text", { ...line, x: RIGHT - 85 * at, y: 12, "text-anchor": "end" }, NEURONS[transfer]);
    add("polyline", { ...line, points: points.join(" ") });
    for (const [cx, cy] of points) add("circle", { ...line, cx, cy, r: 3 });
  });
}
