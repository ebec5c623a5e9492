// What both views share: the data, ways to make elements, and panning and zooming.

const byId = (id) => document.getElementById(id);
const { about, derivations } = JSON.parse(byId("data").textContent);

const { vertices, edges: allEdges } = about.rivals;
const shortNames = new Map(about.rivals.short);

/** What a search looks through for a vertex and one of its edges. */
function textsOf(vertex, edge) {
  const { label, conditions = [] } = allEdges[edge] ?? {};
  return [vertices[vertex].name, label, ...conditions.flat()];
}

/** Strings among the children become text, never markup. */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child != null) node.append(child);
  return node;
}

const SVG = byId("namespace").namespaceURI;
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

const stage = byId("stage");

const scaleToFit = ({ width, height }) => Math.min((stage.clientWidth - 24) / width, (stage.clientHeight - 24) / height, 1.3);

/** The position and scale of one picture on the stage. */
class Camera {
  x = 0;
  y = 0;
  scale = 1;

  constructor(layer) {
    this.layer = layer;
  }

  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.layer.style.transform = `translate(${this.x}px, ${this.y}px) scale(${this.scale})`;
  }

  zoom(factor, x = stage.clientWidth / 2, y = stage.clientHeight / 2) {
    const ratio = Math.min(Math.max(this.scale * factor, 0.005), 6) / this.scale;
    this.scale *= ratio;
    this.pan((x - this.x) * (1 - ratio), (y - this.y) * (1 - ratio));
  }

  /** Shows the whole picture; or, if that would be smaller than `least`, the part around `anchor`. */
  fit(least = 0, anchor = null) {
    const { offsetWidth: wide, offsetHeight: high } = this.layer;
    this.scale = Math.max(scaleToFit({ width: wide, height: high }), least, 0.005);
    this.x = (stage.clientWidth - wide * this.scale) / 2;
    this.y = Math.max((stage.clientHeight - high * this.scale) / 2, 12);
    this.pan(0, 0);
    if (!anchor) return;
    this.reveal(anchor);
    // Leave no margin at one side while the picture runs off the other.
    const spare = stage.clientWidth - wide * this.scale;
    if (spare < 0) this.pan(Math.min(Math.max(this.x, spare - 16), 16) - this.x, 0);
  }

  /** Pans an element to the middle, along each axis on which it is out of sight. */
  reveal(element) {
    const box = element.getBoundingClientRect();
    const frame = stage.getBoundingClientRect();
    const shift = (low, high) =>
      box[low] >= frame[low] && box[high] <= frame[high] ? 0 : (frame[low] + frame[high] - box[low] - box[high]) / 2;
    this.pan(shift("left", "right"), shift("top", "bottom"));
  }
}

/** Lets pointers drag and pinch, and the wheel zoom, whichever camera is in use. */
function steer(camera) {
  const pointers = new Map();
  let travelled = 0;
  const zoomAt = (factor, { clientX, clientY }) => {
    const frame = stage.getBoundingClientRect();
    camera().zoom(factor, clientX - frame.left, clientY - frame.top);
  };
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

  stage.addEventListener("pointerdown", (event) => {
    if (event.button === 0) pointers.set(event.pointerId, event);
    travelled = 0;
  });
  addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    if (other) zoomAt(apart(event, other) / (apart(last, other) || 1), other);
    else camera().pan(event.clientX - last.clientX, event.clientY - last.clientY);
    travelled += apart(event, last);
    pointers.set(event.pointerId, event);
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));
  // The end of a drag is not a click.
  stage.addEventListener("click", (event) => travelled > 4 && event.stopPropagation(), true);
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoomAt(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event);
  }, { passive: false });
}

