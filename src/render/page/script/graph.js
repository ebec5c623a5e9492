// The hypergraph, and the replay of an algorithm on it.

const ALGORITHMS = {
  knuth: {
    name: "Knuth's algorithm",
    start: "The edges with no tails make the first offers.",
    step: (name, score) => `${name} has the best offer in the queue, ${score}, so that is final.`,
    fired: "Edges whose tails are now all final offer",
  },
  topological: {
    name: "Topological pass",
    start: "Each vertex is visited once, after all its tails.",
    step: (name, score) => `The tails of ${name} are final, so it takes the best of its edges, ${score}.`,
    fired: "Its edges offer",
  },
};

class GraphView {
  camera = new Camera(byId("graph"));
  vertices = [...byId("graph").querySelectorAll("[data-vertex]")];
  edges = [...byId("graph").querySelectorAll("[data-edge]")];
  /** For each vertex's mark that shows a weight, that text and what it says at the end. */
  notes = new Map();

  constructor() {
    for (const mark of this.vertices) {
      const note = mark.querySelector(".note");
      if (note) this.notes.set(mark, [note, note.textContent]);
    }
    this.camera.layer.addEventListener("click", ({ target }) => {
      const { vertex, edge } = target.closest("g")?.dataset ?? {};
      const derives = (mark) => vertices[mark.dataset.vertex].edges.includes(Number(edge));
      const mark = this.vertices.find((mark) => (vertex ? mark.dataset.vertex === vertex : derives(mark)));
      if (mark) this.select(mark, Number(edge));
    });
    about.replays.forEach(({ algorithm }, index) => byId("replay").append(html("option", { value: index }, ALGORITHMS[algorithm].name)));
    byId("replay-controls").hidden = about.replays.length === 0;
    this.play("");
  }

  open() {
    document.body.classList.remove("wide");
    const goal = this.selected ?? this.vertices.find((mark) => mark.querySelector("[font-weight]")) ?? this.vertices[0];
    this.camera.fit(0.7, goal);
    if (goal) this.select(goal);
  }

  select(mark, edge) {
    this.selected?.classList.remove("selected");
    this.selected = mark;
    mark.classList.add("selected");
    this.camera.reveal(mark);
    inspect(Number(mark.dataset.vertex), edge);
  }

  /** Selects the nearest vertex in the direction of an arrow key. */
  move(key) {
    if (!this.selected) return;
    const centre = (mark) => (({ x, y, width, height }) => [x + width / 2, y + height / 2])(mark.getBBox());
    const [[dx, dy], [fromX, fromY]] = [DIRECTIONS[key], centre(this.selected)];
    const distances = this.vertices.map(centre).map(([x, y]) => {
      const ahead = (x - fromX) * dx + (y - fromY) * dy;
      return ahead > 4 ? ahead + 2 * Math.abs((x - fromX) * dy - (y - fromY) * dx) : Infinity;
    });
    const least = distances.reduce((a, b) => Math.min(a, b));
    if (least < Infinity) this.select(this.vertices[distances.indexOf(least)]);
  }

  activate() {}

  unfold() {}

  find(test) {
    const drawn = (vertex) => vertices[vertex].edges.filter((edge) => this.draws(edge));
    const passes = (vertex) => [null, ...drawn(vertex)].some((edge) => textsOf(vertex, edge).some(test));
    const found = this.vertices.filter((mark) => mark.classList.toggle("match", passes(mark.dataset.vertex)));
    return found.map((mark) => () => this.select(mark));
  }

  draws(edge) {
    this.drawn ??= new Set(this.edges.map((part) => Number(part.dataset.edge)));
    return this.drawn.has(edge);
  }

  show(vertex) {
    const mark = this.vertices.find((mark) => Number(mark.dataset.vertex) === vertex);
    if (mark) this.select(mark);
    return Boolean(mark);
  }

  /** Starts the replay of that index, or with "" shows the result. */
  play(index) {
    byId("replay").value = index;
    this.replay = about.replays[index];
    this.showFrame(0);
  }

  advance(by) {
    if (this.replay?.frames[this.frame + by]) this.showFrame(this.frame + by);
    else if (!this.replay && by > 0 && about.replays.length > 0) this.play(0);
  }

  showFrame(index) {
    this.frame = index;
    const frames = this.replay?.frames.slice(0, index + 1) ?? [];
    const now = frames.at(-1);
    this.camera.layer.classList.toggle("replaying", Boolean(now));
    byId("back").disabled = index === 0;
    byId("forward").disabled = index + 1 === this.replay?.frames.length;
    byId("inspector").hidden = Boolean(now);
    byId("story").replaceChildren(...(now ? this.tell(now, index) : []));

    const finals = new Map(frames.map(({ vertex, score }) => [vertex, score]));
    const offers = new Map(now?.queue);
    for (const mark of this.vertices) {
      const vertex = Number(mark.dataset.vertex);
      mark.classList.toggle("final", finals.has(vertex));
      mark.classList.toggle("queued", offers.has(vertex));
      mark.classList.toggle("current", vertex === now?.vertex);
      if (now) mark.classList.remove("selected");
      const [note, result] = this.notes.get(mark) ?? [];
      if (note) note.textContent = now ? finals.get(vertex) ?? offers.get(vertex) ?? "?" : result;
    }
    const firedIn = (frame) => frame.fired.map(([edge]) => edge);
    const states = { tried: frames.flatMap(firedIn), final: frames.map(({ edge }) => edge), current: now ? firedIn(now) : [] };
    for (const part of this.edges) {
      for (const [state, edges] of Object.entries(states)) part.classList.toggle(state, edges.includes(Number(part.dataset.edge)));
    }
    const current = this.camera.layer.querySelector("[data-vertex].current");
    if (current) this.camera.reveal(current);
  }

  tell({ vertex, score, fired, queue }, index) {
    const words = ALGORITHMS[this.replay.algorithm];
    const last = this.replay.frames.length - 1;
    const list = (heading, offers) => offers.length === 0 ? [] : [
      html("p", { class: "soft" }, heading),
      html("ol", {}, offers.map(([vertex, score]) => html("li", {}, html("div", { class: "score" }, html("span", {}, vertices[vertex].name), html("b", {}, score))))),
    ];
    return [
      html("h2", {}, index === 0 ? words.name : `Step ${index} of ${last}`),
      html("p", {}, vertex === null ? words.start : words.step(vertices[vertex].name, score)),
      ...(index === last ? [html("p", {}, "Nothing more can be derived.")] : []),
      ...list(vertex === null ? "" : words.fired, vertex === null ? [] : fired.map(([, head, score]) => [head, score])),
      ...list("The queue, best first", queue),
    ];
  }
}

