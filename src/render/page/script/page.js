// The search, the controls and the keys.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const views = { derivations: new TreeView(), hypergraph: new GraphView() };
const view = () => views[document.body.dataset.view];

const search = {
  visits: [],
  at: -1,

  run() {
    const query = byId("search").value.toLowerCase();
    const has = (text) => query !== "" && Boolean(text?.toLowerCase().includes(query));
    this.visits = view().find(has);
    this.at = -1;
    byId("matches").value = query && (["No match", "1 match"][this.visits.length] ?? `${this.visits.length} matches`);
  },

  advance(by) {
    const count = this.visits.length;
    if (count === 0) return;
    this.at = (Math.max(this.at, by > 0 ? -1 : 0) + by + count) % count;
    this.visits[this.at]();
    byId("matches").value = `${this.at + 1} of ${count}`;
  },
};

function showView(name) {
  if (name === "derivations" && derivations.length === 0) name = "hypergraph";
  if (about.look === "why-not") name = "derivations";
  document.body.dataset.view = name;
  for (const other of Object.keys(views)) byId(`show-${other}`).setAttribute("aria-pressed", other === name);
  views.hypergraph.play("");
  view().open();
  search.run();
}

function advance(by) {
  view().advance(by);
  search.run();
}

function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  byId("theme").textContent = isDark ? "Light" : "Dark";
}

/** Each command's buttons, its keys, and what it does. */
const COMMANDS = [
  [["next", "forward"], "n", () => advance(1)],
  [["previous", "back"], "p", () => advance(-1)],
  [["zoom-in"], "+=", () => view().camera.zoom(1.25)],
  [["zoom-out"], "-", () => view().camera.zoom(0.8)],
  [["fit"], "0", () => view().camera.fit()],
  [["unfold"], "u", () => view().unfold()],
  [["theme"], "t", () => setTheme(document.documentElement.dataset.theme !== "dark")],
  [["show-derivations"], "", () => showView("derivations")],
  [["show-hypergraph"], "", () => showView("hypergraph")],
  [[], "v", () => showView(view() === views.hypergraph ? "derivations" : "hypergraph")],
  [[], "/", () => (byId("search").focus(), byId("search").select())],
];

/** What a key does where it was pressed, if anything. */
function commandFor({ key, shiftKey, target }) {
  if (target === byId("search")) {
    return { Enter: () => search.advance(shiftKey ? -1 : 1), Escape: () => stage.focus() }[key];
  }
  if (key.length === 1 && key !== " ") return COMMANDS.find(([, keys]) => keys.includes(key))?.[2];
  if (key in DIRECTIONS && !target.matches("select")) {
    const [dx, dy] = DIRECTIONS[key];
    return () => (shiftKey ? view().camera.pan(-80 * dx, -80 * dy) : view().move(key));
  }
  const isOnStage = target === stage || target === document.body;
  return isOnStage && (key === "Enter" || key === " ") ? () => view().activate() : undefined;
}

addEventListener("keydown", (event) => {
  const command = !(event.ctrlKey || event.metaKey || event.altKey) && commandFor(event);
  if (!command) return;
  event.preventDefault();
  command();
});
for (const [buttons, , command] of COMMANDS) for (const id of buttons) byId(id).addEventListener("click", command);
byId("search").addEventListener("input", () => search.run());
byId("replay").addEventListener("change", ({ target }) => views.hypergraph.play(target.value));
byId("derivation").addEventListener("change", ({ target }) => advance(target.value - views.derivations.index));
steer(() => view().camera);

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
setTheme(prefersDark.matches);
derivations.forEach(({ caption }, index) => byId("derivation").append(html("option", { value: index }, caption)));
byId("show-derivations").disabled = derivations.length === 0;
byId("views").hidden = about.look === "why-not";
byId("previous").hidden = byId("next").hidden = derivations.length < 2;
showView(about.view);
