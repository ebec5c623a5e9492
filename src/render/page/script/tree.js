// One derivation, or one why-not, as a tree that folds.

/** The least scale at which a first view is readable, and at which a whole parse is worth more than that. */
const READABLE = 0.62;
const WHOLE_PARSE = 0.42;
const LONGEST_WINDING = 200;

class TreeView {
  camera = new Camera(byId("tree"));
  index = 0;
  matches = new Set();

  constructor() {
    this.camera.layer.addEventListener("click", ({ target }) => {
      const box = this.parts[target.closest("[data-box]")?.dataset.box];
      if (box?.rows && target.closest(".toggle")) return this.toggleList(box);
      if (!box?.step) return;
      this.select(box);
      if (target.closest(".toggle") || box.isRepeat || box.hidden) this.activate();
    });
  }

  open(index = this.index) {
    this.index = index;
    const { steps, key, summary } = derivations[index];
    this.steps = link(steps);
    byId("key").replaceChildren(...key.map((line) => html("p", {}, line)));
    byId("summary").replaceChildren(...summary.map((line) => html("p", {}, line)), ...this.sentence());
    byId("derivation").value = index;
    byId("previous").disabled = index === 0;
    byId("next").disabled = index === derivations.length - 1;
    this.chooseFirstView();
    this.draw();
    this.camera.fit();
    this.select(this.boxes[0]);
    const difference = this.steps.find((step) => step.tone === "differs" || step.tone === "circular");
    if (difference) {
      this.visit(difference);
      this.camera.fit();
    }
  }

  /** The words of a parse as running text, which stays readable however small the tree is. */
  sentence() {
    this.words = about.look === "parse" ? wordsOf(this.steps[0], 2000) : [];
    const isSpelt = this.words.every(({ step }) => [...step.text].length === 1);
    for (const word of this.words) {
      const isEdit = word.parent?.tone === "edit";
      word.element = html(isEdit ? (word.parent.text.startsWith("✗") ? "del" : "ins") : "span", {}, word.step.text);
      if (word.step.children) word.element.addEventListener("click", () => this.visit(word.parent));
    }
    const spaced = this.words.flatMap(({ element }) => (isSpelt ? [element] : [element, " "]));
    return this.words.length > 0 ? [html("p", { class: "sentence" }, spaced)] : [];
  }

  /** Picks the layout and the folds that show as much as is readable, with all of it in view. */
  chooseFirstView() {
    const { steps } = this;
    const isParse = about.look === "parse";
    const isPath = about.look === "path" && steps.length <= LONGEST_WINDING && steps.every((step) => !step.stub && step.children.length <= 1);
    const scaleOf = (layout) => {
      this.layout = layout;
      return scaleToFit(this.arrange());
    };
    document.body.classList.remove("wide");
    this.hasNotes = true;
    if (isPath && scaleOf(winding) >= READABLE) return;
    if (isParse && scaleOf(tidy) < 0.8) {
      this.hasNotes = false;
      document.body.classList.add("wide");
      if (scaleOf(tidy) >= WHOLE_PARSE) return;
    }
    const layouts = isParse ? [tidy] : about.look === "why-not" ? [indented, tidy] : [tidy, indented];
    for (const room of [400, 120, 60, 40, 30, 22, 19, 16, 12, 9, 6, 4, 1]) {
      foldTo(steps, room);
      const scales = layouts.map(scaleOf);
      const best = scales[0] >= 0.8 ? 0 : scales.indexOf(greatest(scales));
      this.layout = layouts[best];
      if (scales[best] >= READABLE) return;
    }
  }

  advance(by) {
    if (derivations[this.index + by]) this.open(this.index + by);
  }

  arrange() {
    Object.assign(this, collect(this.steps[0], { hasLists: this.layout !== winding, hasNotes: this.hasNotes }));
    this.boxes.forEach(measure);
    return this.layout(this.boxes);
  }

  draw() {
    const { width, height, lines } = this.arrange();
    this.parts = [];
    const painted = this.boxes.map((box) => (box.rows ? this.paintList(box) : this.paint(box)));
    this.camera.layer.replaceChildren(svg("svg", { width, height }, svg("path", { d: lines.join("") }), painted));
  }

  /** The group of a box or a row. */
  group(box, x, y, states, ...children) {
    const { step } = box;
    states.match = this.holdsMatch(box);
    const classes = [box.shape, box.hidden ? null : step?.tone, ...Object.keys(states).filter((state) => states[state])];
    const attributes = { class: classes.filter(Boolean).join(" "), transform: `translate(${x},${y})`, "data-box": this.parts.push(box) - 1 };
    box.element = svg("g", attributes, step?.title && !box.hidden ? svg("title", {}, step.title) : null, ...children);
    if (step?.vertex !== undefined) box.element.dataset.vertex = step.vertex;
    return box.element;
  }

  holdsMatch(box) {
    return (box.hidden ?? [box.step]).some((step) => this.matches.has(step));
  }

  toggle(box, isFolded) {
    const place = this.layout === indented ? `${-box.wide / 2},${Math.min(box.high / 2, 18)}` : `0,${box.high + 6}`;
    return svg("g", { class: "toggle", transform: `translate(${place})` },
      svg("circle", { r: 7 }), svg("path", { d: isFolded ? "M-4,0h8M0,-4v8" : "M-4,0h8" }));
  }

  paint(box) {
    const { step, wide, high, lines, notes } = box;
    const hasToggle = step?.canFold && !box.isRepeat && this.layout !== winding;
    const top = (about.look === "parse" ? 3 : 5) + 13;
    const isFlush = this.layout === indented;
    const x = isFlush ? -wide / 2 + 11 : 0;
    const states = { repeat: box.isRepeat, folded: hasToggle && step.isFolded, flush: isFlush };
    return this.group(box, box.x, box.y, states,
      svg("rect", { x: -wide / 2, width: wide, height: high }),
      lines.map((line, at) => svg("text", { x, y: top + 17 * at }, line)),
      notes.map((note, at) => svg("text", { class: "note", x, y: top + 17 * lines.length + 13 * at - 3 }, note)),
      hasToggle ? this.toggle(box, step.isFolded) : null);
  }

  paintList(list) {
    const { wide, high, rows } = list;
    const paintRow = (row, at) => {
      const top = 7 + ROW_HEIGHT * at;
      Object.assign(row, { x: list.x, y: list.y + top });
      return this.group(row, -wide / 2, top, { flush: true },
        svg("rect", { x: 3, width: wide - 6, height: ROW_HEIGHT }),
        svg("text", { x: 11, y: 15 }, row.text),
        svg("text", { class: "note", x: list.indent, y: 15 }, row.note));
    };
    const isClosed = rows.some((row) => row.hidden);
    return this.group(list, list.x, list.y, { folded: isClosed },
      svg("rect", { x: -wide / 2, width: wide, height: high }), rows.map(paintRow),
      list.chain.length > 2 * LIST_END ? this.toggle(list, isClosed) : null);
  }

  select(box) {
    this.selected?.element.classList.remove("selected");
    this.selected = box;
    box.element.classList.add("selected");
    this.camera.reveal(box.element);
    if (box.step.vertex === undefined) describe(box.step);
    else inspect(box.step.vertex, box.step.edge);
    const covered = new Set(box.step === this.steps[0] || this.words.length === 0 ? [] : wordsOf(box.step, 2000).map(({ step }) => step));
    for (const { step, element } of this.words) element.classList.toggle("covered", covered.has(step));
  }

  /** Draws again after a change of folds, keeping the selected step where it is on the screen. */
  redraw() {
    const { step, x, y, wide = 0 } = this.selected;
    this.draw();
    const box = this.homes.get(step) ?? this.parts.find((part) => part.hidden?.includes(step)) ?? this.boxes[0];
    const growth = this.layout === indented ? ((box.wide ?? 0) - wide) / 2 : 0;
    const across = this.layout === indented && (box.list || this.selected.list) ? 0 : x - box.x + growth;
    this.camera.pan(across * this.camera.scale, (y - box.y) * this.camera.scale);
    this.select(box);
  }

  toggleList(list) {
    const isClosed = list.rows.some((row) => row.hidden);
    for (const step of list.chain) step.isListed = isClosed;
    this.select(list.rows[0]);
    this.redraw();
  }

  activate() {
    const { step, isRepeat, hidden, list } = this.selected;
    if (this.layout === winding) return;
    if (isRepeat) return this.visit(step);
    if (hidden) for (const step of hidden) step.isListed = true;
    else if (list) step.isLoose = true;
    else step.isFolded = step.canFold && !step.isFolded;
    this.redraw();
  }

  unfold() {
    for (const step of this.steps) Object.assign(step, { isFolded: false, isListed: true });
    this.redraw();
  }

  move(key) {
    const from = this.selected;
    const inward = this.layout === indented ? "ArrowRight" : "ArrowDown";
    if (key === inward && from.step.isFolded && !from.isRepeat) return this.activate();
    const to = this.layout === tidy ? this.inTree(from, key) : this.inOrder(from, key);
    if (to?.step) this.select(to);
  }

  inTree(from, key) {
    const box = from.list ?? from;
    const level = this.boxes.filter((other) => (other.step || other.rows) && other.row === box.row);
    const first = (other) => other?.rows?.[0] ?? other;
    const rowBy = (by) => box.rows?.[box.rows.indexOf(from) + by];
    return {
      ArrowUp: rowBy(-1) ?? box.parent?.rows?.at(-1) ?? box.parent,
      ArrowDown: rowBy(1) ?? first(box.children[0]),
      ArrowLeft: first(level[level.indexOf(box) - 1]),
      ArrowRight: first(level[level.indexOf(box) + 1]),
    }[key];
  }

  /** An outline is read from the root, and a path from its start. */
  inOrder(from, key) {
    const order = this.boxes.flatMap((box) => box.rows ?? [box]).filter((box) => box.step);
    if (this.layout === winding) order.reverse();
    else if (key === "ArrowLeft") return this.inTree(from, "ArrowUp");
    return order[order.indexOf(from) + (key === "ArrowDown" || key === "ArrowRight" ? 1 : -1)];
  }

  /** Marks the steps that have a text which passes `test`, and returns a way to go to each. */
  find(test) {
    const passes = ({ vertex, edge, text, title, notes }) =>
      test(text) || (vertex === undefined ? test(title) || test(notes.join(" ")) : textsOf(vertex, edge).some(test));
    const found = this.steps.filter(passes);
    this.matches = new Set(found);
    for (const box of this.parts) box.element.classList.toggle("match", this.holdsMatch(box));
    return found.map((step) => () => this.visit(step));
  }

  visit(step) {
    if (!this.homes.has(step)) {
      step.isListed = true;
      for (let below = step; below.parent; below = below.parent) {
        below.parent.isFolded = false;
        if (below.parent.next !== below) below.parent.isLoose = true;
      }
      this.redraw();
    }
    this.select(this.homes.get(step) ?? this.boxes[0]);
  }

  /** Selects a vertex, and says whether this view has it. */
  show(vertex) {
    const step = this.steps.find((step) => step.vertex === vertex);
    if (step) this.visit(step);
    return Boolean(step);
  }
}

