// One derivation as a tree that folds. A shared part hangs from its first visible use.

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size) {
  ruler.font = `${size}px Helvetica, Arial, sans-serif`;
  return ruler.measureText(text).width;
}

/** Sets a box's children as close as they can stand, and finds its contour: its left and right edge in each row. */
function gather(box) {
  const below = [];
  for (const child of box.children) {
    const overlap = (most, [left], row) => Math.max(most, below[row] ? below[row][1] - left : 0);
    child.offset = child.contour.reduce(overlap, 0);
    child.contour.forEach(([left, right], row) => (below[row] = [below[row]?.[0] ?? left + child.offset, right + child.offset]));
  }
  // A long proof stands as a column, not a staircase.
  const deep = box.children.filter((child) => child.contour.length > 1);
  const ends = deep.length === 1 && deep[0].contour.length > 3 ? deep : box.children;
  const middle = ends.length && (ends[0].offset + ends.at(-1).offset) / 2;
  for (const child of box.children) Object.assign(child, { offset: child.offset - middle, contour: null });
  // A word keeps the column above it clear.
  const own = Array(box.row - box.depth + 1).fill([-box.wide / 2 - 6, box.wide / 2 + 6]);
  box.contour = own.concat(below.map(([left, right]) => [left - middle, right - middle]));
}

class TreeView {
  camera = new Camera(byId("tree"));
  index = 0;
  matches = new Set();

  constructor() {
    this.camera.layer.addEventListener("click", ({ target }) => {
      const box = this.boxes[target.closest("[data-box]")?.dataset.box];
      if (!box?.step) return;
      this.select(box);
      if (target.closest(".toggle") || box.isRepeat) this.activate();
    });
  }

  open(index = this.index) {
    this.index = index;
    const { steps, key } = derivations[index];
    this.steps = steps.map(([vertex, edge, shape, lines, notes, children, stub, differs]) =>
      ({ vertex, edge, shape, lines, notes, children, stub, differs }));
    // Steps come breadth first, so these are the ones nearest the root.
    let room = about.isParse ? 400 : 24;
    for (const step of this.steps) {
      step.children = step.children.map((child) => this.steps[child]);
      for (const child of step.children) if (child !== this.steps[0]) child.parent ??= step;
      step.canFold = step.children.length > 0;
      step.isFolded = step.canFold && room <= 0;
      room -= step.children.length;
    }
    const difference = this.steps.find((step) => step.differs);
    const differs = difference ? ["Heavy orange: steps that the first derivation does not take."] : [];
    byId("key").replaceChildren(...[...differs, ...key].map((line) => html("p", {}, line)));
    byId("derivation").value = index;
    byId("previous").disabled = index === 0;
    byId("next").disabled = index === derivations.length - 1;
    this.draw();
    this.camera.fit(0.8, this.boxes[0].element);
    this.select(this.boxes[0]);
    if (difference) this.visit(difference);
  }

  advance(by) {
    if (derivations[this.index + by]) this.open(this.index + by);
  }

  /** The visible boxes, parents first and from left to right. */
  collect() {
    const boxes = [];
    this.homes = new Map();
    const waiting = [{ step: this.steps[0], depth: 0 }];
    while (waiting.length > 0) {
      const box = waiting.pop();
      const { step, depth } = box;
      box.children = [];
      box.parent?.children.push(box);
      boxes.push(box);
      if (!step) continue;
      box.isRepeat = this.homes.has(step) && (step.canFold || step.stub !== null);
      if (!this.homes.has(step)) this.homes.set(step, box);
      Object.assign(box, { shape: step.shape, lines: step.lines, notes: box.isRepeat ? ["shown earlier"] : step.notes });
      if (box.isRepeat || step.isFolded) continue;
      const below = { parent: box, depth: depth + 1 };
      if (step.stub) waiting.push({ ...below, shape: "stub", lines: [step.stub], notes: [] });
      for (const child of step.children.toReversed()) waiting.push({ ...below, step: child });
    }
    return boxes;
  }

  /** Places the boxes as a tidy tree, and returns the size of the whole. */
  arrange(boxes) {
    const floor = boxes.reduce((most, box) => Math.max(most, box.depth + (box.shape === "word" ? 0 : 1)), 0);
    const heights = [];
    for (const box of boxes.toReversed()) {
      const widths = [...box.lines.map((line) => textWidth(line, 14)), ...box.notes.map((note) => textWidth(note, 11))];
      box.wide = Math.max(12, ...widths) + (about.isParse ? 8 : box.shape === "or" ? 30 : 18);
      box.high = Math.max(17 * box.lines.length + 13 * box.notes.length, 12) + (about.isParse ? 6 : 12);
      box.row = box.shape === "word" ? floor : box.depth;
      heights[box.row] = Math.max(heights[box.row] ?? 0, box.high);
      gather(box);
    }
    const tops = [0];
    for (const height of heights) tops.push(tops.at(-1) + (height ?? 0) + (about.isParse ? 20 : 34));
    const [left, right] = boxes[0].contour.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
    for (const box of boxes) {
      box.x = box.parent ? box.parent.x + box.offset : -left;
      box.y = tops[box.row];
    }
    return { width: right - left, height: tops.at(-1) };
  }

  draw() {
    this.boxes = this.collect();
    const size = this.arrange(this.boxes);
    const branches = this.boxes.slice(1).map(({ parent, x, y }) => {
      const [fromX, fromY] = [parent.x, parent.y + parent.high];
      return `M${fromX},${fromY}` + (about.isParse ? `L${x},${y}` : `V${y - 14}H${x}V${y}`);
    });
    this.camera.layer.replaceChildren(svg("svg", size, svg("path", { d: branches.join("") }), this.boxes.map(this.paint, this)));
  }

  paint(box, index) {
    const { step, wide, high, lines, notes } = box;
    const hasToggle = step?.canFold && !box.isRepeat;
    const states = { differs: step?.differs, repeat: box.isRepeat, folded: hasToggle && step.isFolded, match: this.matches.has(step) };
    const classes = [box.shape, ...Object.keys(states).filter((state) => states[state])];
    const top = (about.isParse ? 3 : 5) + 13;
    box.element = svg("g", { class: classes.join(" "), transform: `translate(${box.x},${box.y})`, "data-box": index },
      svg("rect", { x: -wide / 2, width: wide, height: high }),
      lines.map((line, at) => svg("text", { y: top + 17 * at }, line)),
      notes.map((note, at) => svg("text", { class: "note", y: top + 17 * lines.length + 13 * at - 3 }, note)),
      hasToggle ? svg("g", { class: "toggle", transform: `translate(0,${high + 6})` },
        svg("circle", { r: 7 }), svg("path", { d: step.isFolded ? "M-4,0h8M0,-4v8" : "M-4,0h8" })) : null);
    if (step) box.element.dataset.vertex = step.vertex;
    return box.element;
  }

  select(box) {
    this.selected?.element.classList.remove("selected");
    this.selected = box;
    box.element.classList.add("selected");
    this.camera.reveal(box.element);
    inspect(box.step.vertex, box.step.edge);
  }

  /** Draws again after a change of folds, keeping the selected step where it is on the screen. */
  redraw() {
    const { step, x, y } = this.selected;
    this.draw();
    const box = this.homes.get(step) ?? this.boxes[0];
    this.camera.pan((x - box.x) * this.camera.scale, (y - box.y) * this.camera.scale);
    this.select(box);
  }

  activate() {
    const { step, isRepeat } = this.selected;
    if (isRepeat) return this.select(this.homes.get(step));
    step.isFolded = step.canFold && !step.isFolded;
    this.redraw();
  }

  unfold() {
    for (const step of this.steps) step.isFolded = false;
    this.redraw();
  }

  move(key) {
    const from = this.selected;
    if (key === "ArrowDown" && from.step.isFolded && !from.isRepeat) return this.activate();
    const row = this.boxes.filter((box) => box.step && box.row === from.row);
    const beside = (by) => row[row.indexOf(from) + by];
    const to = { ArrowUp: from.parent, ArrowDown: from.children[0], ArrowLeft: beside(-1), ArrowRight: beside(1) }[key];
    if (to?.step) this.select(to);
  }

  /** Marks the steps whose vertex or edge passes `test`, and returns a way to go to each. */
  find(test) {
    const found = this.steps.filter((step) => test(step.vertex, step.edge));
    this.matches = new Set(found);
    for (const box of this.boxes) box.element.classList.toggle("match", this.matches.has(box.step));
    return found.map((step) => () => this.visit(step));
  }

  visit(step) {
    if (!this.homes.has(step)) {
      for (let above = step.parent; above; above = above.parent) above.isFolded = false;
      this.redraw();
    }
    this.select(this.homes.get(step));
  }

  /** Selects a vertex, and says whether this view has it. */
  show(vertex) {
    const step = this.steps.find((step) => step.vertex === vertex);
    if (step) this.visit(step);
    return Boolean(step);
  }
}

