// The overview's map. The server sends what is in view: lines or markers where they are few, and counts where they are many.
"use strict";

Shoreward.enhance("[data-risk-map]", (holder) => {
  const { element, language } = Shoreward;
  const options = JSON.parse(holder.dataset.riskMap);
  const map = holder.querySelector("[data-map]").leafletMap;
  const layer = L.layerGroup().addTo(map);
  const DRAWN_ON_TOP = ["clear", "warning", "unknown", "needs_repair"];
  const compact = (count) => count.toLocaleString(language, { notation: "compact", maximumSignificantDigits: count < 1000 ? 3 : 2 });
  const renderers = Object.fromEntries(DRAWN_ON_TOP.map((risk, place) => {
    map.createPane(risk).style.zIndex = 410 + place;
    return [risk, L.svg({ pane: risk })];
  }));
  const narrowed = options.area ? { area: options.area } : {};
  let shown = new Map();
  let request;

  function popupOf({ label, href, lines }) {
    const popup = element("div", "");
    popup.append(Object.assign(element("a", "fw-bold", label), { href }), ...lines.map((line) => element("div", "", line)));
    return popup;
  }

  function assetMarker(position, properties) {
    const { label, risk, lines } = properties;
    const icon = L.divIcon({ className: "risk-marker", html: element("span", `mark mark-${risk}`), iconSize: [20, 20] });
    const zIndexOffset = 1000 * DRAWN_ON_TOP.indexOf(risk);
    return L.marker(position, { icon, zIndexOffset, title: `${label}. ${lines[0]}` }).bindPopup(popupOf(properties));
  }

  // From afar a line is shorter than a pixel, and its round ends draw it as a dot.
  function outline({ type, coordinates }, properties) {
    const depth = { LineString: 0, MultiLineString: 1, Polygon: 1, MultiPolygon: 2 }[type];
    const style = { className: `outline outline-${properties.risk}`, renderer: renderers[properties.risk], smoothFactor: 0 };
    return L.polyline(L.GeoJSON.coordsToLatLngs(coordinates, depth), style).bindPopup(() => popupOf(properties));
  }

  function drawn({ geometry, properties, bbox }) {
    if (geometry.type !== "Point") return outline(geometry, properties);
    return (bbox ? cellMarker : assetMarker)([...geometry.coordinates].reverse(), properties, bbox);
  }

  function cellMarker(position, { label, assets, needs_repair, unknown }, box) {
    const ring = element("span", "cell");
    ring.style.setProperty("--repair", `${(100 * needs_repair) / assets}%`);
    ring.style.setProperty("--unknown", `${(100 * (needs_repair + unknown)) / assets}%`);
    ring.append(element("span", "", compact(assets)));
    if (needs_repair || unknown) ring.append(needs_repair ? element("b", "", `▲${compact(needs_repair)}`) : element("i", "", `?${compact(unknown)}`));
    const open = () => {
      if (map.getZoom() < map.getMaxZoom()) map.setView(position, map.getZoom() + 2);
      else location.assign(`${options.register}?${new URLSearchParams({ bbox: box.map((edge) => edge.toFixed(8)), ...narrowed })}`);
    };
    const marker = L.marker(position, { icon: L.divIcon({ className: "risk-marker", html: ring, iconSize: [38, 38] }), title: label });
    return marker.on("click", open).on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && open());
  }

  // Markers that stay in view are kept, and with them an open pop-up and the keyboard's focus.
  function show(features) {
    const wanted = new Map();
    for (const feature of features) {
      const key = JSON.stringify(feature);
      wanted.set(key, shown.get(key) ?? drawn(feature).addTo(layer));
    }
    for (const [key, marker] of shown) if (!wanted.has(key)) layer.removeLayer(marker);
    shown = wanted;
  }

  async function update() {
    const view = map.getBounds().pad(0.1);
    const within = (value, limit) => Math.max(-limit, Math.min(limit, value));
    const query = new URLSearchParams({
      west: within(view.getWest(), 180), south: within(view.getSouth(), 90),
      east: within(view.getEast(), 180), north: within(view.getNorth(), 90), zoom: Math.round(map.getZoom()), ...narrowed,
    });
    request?.abort();
    request = new AbortController();
    try {
      show((await (await fetch(`${options.features}?${query}`, { signal: request.signal })).json()).features);
    } catch (error) {
      if (error.name !== "AbortError") document.getElementById("request-failed").hidden = false;
    }
  }

  map.options.zoomSnap = 0.25;
  map.fitBounds(options.bounds, { padding: [32, 32], maxZoom: 14, animate: false });
  map.on("moveend", update);
  update();
});
