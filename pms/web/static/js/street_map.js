// Sections drawn where they lie, on Leaflet's canvas. There is no background map, so nothing leaves this computer.

import { el, given } from "./dom.js";

const { L } = window;

/** Returns `paint(keyOf)`, which gives each row the colour of `keyOf(row)`. */
export function streetMap(root, { lines }, describe) {
  const map = L.map(root, { renderer: L.canvas({ tolerance: 5 }), attributionControl: false, zoomSnap: 0.25, maxZoom: 20 });
  L.control.scale({ metric: given.units === "metric", imperial: given.units === "us" }).addTo(map);
  const weight = Math.min(Math.max(110 / Math.sqrt(lines.length), 1.4), 4);
  const shapes = lines.map(([row, points]) =>
    points.length > 1 ? L.polyline(points, { row, weight, smoothFactor: 0.3 }) : L.circleMarker(points[0], { row, radius: weight }),
  );
  const group = L.featureGroup(shapes);
  group.bindPopup((shape) => el("div", {}, describe(shape.options.row).map((line) => el("p", {}, line))));
  map.fitBounds(group.getBounds(), { padding: [16, 16], maxZoom: 17 });

  return (keyOf) => {
    for (const shape of shapes) {
      const { colour, faint } = keyOf(shape.options.row);
      if (shape.options.color !== colour) shape.setStyle({ color: colour, weight: faint ? 0.55 * weight : weight });
    }
    group.addTo(map);
    map.closePopup();
  };
}
