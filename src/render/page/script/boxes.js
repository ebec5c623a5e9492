// Which boxes a tree shows: a shared part hangs from its first visible use, and a chain is a list.

const SHORTEST_LIST = 6;
/** The steps that a closed list shows at each end. */
const LIST_END = 2;

/** Turns the steps' indices into references, and finds the chains. */
function link(records) {
  const steps = records.map((record) => ({ ...record }));
  for (const step of steps) {
    step.children = step.children.map((child) => steps[child]);
    for (const child of step.children) if (child !== steps[0]) child.parent ??= step;
    step.canFold = step.children.length > 0;
  }
  if (about.look === "parse" || about.look === "why-not") return steps;
  for (const step of steps) {
    const large = step.children.filter((child) => child.children.some((below) => below.canFold));
    const [next] = step.children.length === 1 ? step.children : large.length === 1 ? large : [];
    if (next?.canFold && !step.stub) step.next = next;
  }
  const followers = new Set(steps.map((step) => step.next));
  for (const start of steps.filter((step) => !followers.has(step))) {
    const chain = chainFrom(start, (step) => !step.isInChain);
    if (chain.length >= SHORTEST_LIST) for (const step of chain) step.isInChain = true;
  }
  return steps;
}

/** The steps from `start` on that each lead to one next step, while they pass `test`. */
function chainFrom(start, test) {
  const chain = [];
  for (let step = start; step.next && test(step); step = step.next) chain.push(step);
  return chain;
}

/** Folds all but the steps nearest the root, of which about `room` are left. A list takes none. */
function foldTo(steps, room) {
  // The closest miss comes first, and is followed to its end before the next is opened.
  const queue = new Set(about.look === "why-not" ? steps : [steps[0]]);
  for (const step of queue) {
    const isTag = step.children.length === 1 && step.children[0].shape === "word";
    step.isFolded = step.canFold && !step.isInChain && !isTag && room <= 0;
    if (!step.isInChain) room -= step.children.length;
    for (const child of step.isInChain ? [step.next] : step.children) queue.add(child);
  }
}

/** The words below a step of a parse, in order, each with the step that it hangs from. */
function wordsOf(root, most = Infinity) {
  const words = [];
  const waiting = [[root]];
  for (let effort = 50000; waiting.length > 0 && words.length < most && effort > 0; effort--) {
    const [step, parent] = waiting.pop();
    if (step.shape === "word") words.push({ step, parent });
    if (step.stub && step !== parent) waiting.push([{ shape: "word", text: "…" }, step]);
    for (const child of step.children?.toReversed() ?? []) waiting.push([child, step]);
  }
  return words;
}

/** A folded constituent shows the start of its words. */
function gist(step) {
  const words = wordsOf(step, 4).map(({ step }) => step.text);
  const text = words.slice(0, 3).join(" ");
  return text.length > 18 || words.length > 3 ? `${text.slice(0, 18)}…` : text;
}

/** A folded near miss shows what fails in it. */
function faults(step) {
  const failing = step.children.map(({ text }) => text).filter((text) => text.startsWith("✗"));
  return failing.length > 2 ? [failing[0], `and ${failing.length - 1} more`] : failing.length > 0 ? failing : step.lines;
}

/** A line for each step that is shown, and one for each run of those that are not. */
function rowsOf(chain) {
  const rows = [];
  const isShown = (step, at) => step.isListed || at < LIST_END || at >= chain.length - LIST_END;
  chain.forEach((step, at) => {
    if (isShown(step, at)) {
      const beside = step.children.filter((child) => child !== step.next).map((child) => child.text);
      const note = [...step.notes, ...beside.map((text) => `with ${text}`)].join(" · ");
      rows.push({ step, shape: "row", text: step.text, note: note.length > 64 ? `${note.slice(0, 63)}…` : note });
    } else if (rows.at(-1).hidden) {
      rows.at(-1).hidden.push(step);
    } else {
      rows.push({ step, shape: "gap", note: "", hidden: [step] });
    }
  });
  for (const row of rows) if (row.hidden) row.text = `⋮  ${row.hidden.length} more step${row.hidden.length > 1 ? "s" : ""}`;
  return rows;
}

/** The visible boxes, parents first and from left to right, and for each step its first box. */
function collect(root, { hasLists, hasNotes }) {
  const boxes = [];
  const homes = new Map();
  const waiting = [{ step: root, depth: 0 }];
  while (waiting.length > 0) {
    const box = waiting.pop();
    const { step, depth } = box;
    box.children = [];
    box.parent?.children.push(box);
    boxes.push(box);
    if (!step) continue;
    const below = { parent: box, depth: depth + 1 };

    const isRow = (step) => step.isInChain && !step.isLoose && !step.isFolded && !homes.has(step);
    const chain = hasLists && step !== root ? chainFrom(step, isRow) : [];
    if (chain.length > 1) {
      Object.assign(box, { step: null, shape: "list", chain, rows: rowsOf(chain) });
      for (const row of box.rows) {
        row.list = box;
        if (!row.hidden) homes.set(row.step, row);
      }
      waiting.push({ ...below, step: chain.at(-1).next });
      continue;
    }

    box.isRepeat = homes.has(step) && (step.canFold || Boolean(step.stub));
    if (!homes.has(step)) homes.set(step, box);
    Object.assign(box, { shape: step.shape, lines: step.lines, notes: hasNotes ? step.notes : [] });
    if (box.isRepeat) box.notes = ["shown earlier"];
    else if (step.isFolded && about.look === "parse") box.notes = [gist(step)];
    else if (step.isFolded && step.shape === "junction") Object.assign(box, { lines: faults(step), notes: [] });
    if (box.isRepeat || step.isFolded) continue;
    if (step.stub) waiting.push({ ...below, shape: "stub", lines: [step.stub], notes: [] });
    for (const child of step.children.toReversed()) waiting.push({ ...below, step: child });
  }
  return { boxes, homes };
}
