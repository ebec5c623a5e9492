// Ways to place boxes. Each sets the middle of every box's top, and gives the whole size and the lines.

const ROW_HEIGHT = 21;
const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

function textWidth(text, size) {
  if (!widths.has(text)) {
    ruler.font = "14px Helvetica, Arial, sans-serif";
    widths.set(text, ruler.measureText(text).width / 14);
  }
  return widths.get(text) * size;
}

const greatest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);

function measure(box) {
  if (box.rows) {
    box.indent = greatest(box.rows.map((row) => textWidth(row.text, 13))) + 22;
    box.wide = box.indent + greatest(box.rows.map((row) => textWidth(row.note, 11))) + 10;
    box.high = ROW_HEIGHT * box.rows.length + 14;
    return;
  }
  const isParse = about.look === "parse";
  const texts = [...box.lines.map((line) => textWidth(line, 14)), ...box.notes.map((note) => textWidth(note, 11))];
  box.wide = Math.max(12, ...texts) + (isParse ? 4 : box.shape === "or" ? 30 : 18);
  box.high = Math.max(17 * box.lines.length + 13 * box.notes.length, 12) + (isParse ? 6 : 12);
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
  const ends = about.look !== "parse" && deep.length === 1 && deep[0].contour.length > 3 ? deep : box.children;
  const middle = ends.length && (ends[0].offset + ends.at(-1).offset) / 2;
  for (const child of box.children) Object.assign(child, { offset: child.offset - middle, contour: null });
  // A word keeps the column above it clear.
  const reach = box.wide / 2 + (about.look === "parse" ? 2 : 6);
  const own = Array(box.row - box.depth + 1).fill([-reach, reach]);
  box.contour = own.concat(below.map(([left, right]) => [left - middle, right - middle]));
}

/** A tidy tree, with any words in a row at the bottom. */
function tidy(boxes) {
  const isParse = about.look === "parse";
  const floor = greatest(boxes.map((box) => box.depth + (box.shape === "word" ? 0 : 1)));
  const heights = [];
  for (const box of boxes.toReversed()) {
    box.row = box.shape === "word" ? floor : box.depth;
    heights[box.row] = Math.max(heights[box.row] ?? 0, box.high);
    gather(box);
  }
  const gap = isParse ? 18 : 34;
  const tops = [0];
  for (const height of heights) tops.push(tops.at(-1) + (height ?? 0) + gap);
  const [left, right] = boxes[0].contour.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
  for (const box of boxes) {
    box.x = box.parent ? box.parent.x + box.offset : -left;
    box.y = tops[box.row];
  }
  const line = ({ parent, x, y }) => `M${parent.x},${parent.y + parent.high}${isParse ? `L${x},${y}` : `V${y - 14}H${x}V${y}`}`;
  return { width: right - left, height: tops.at(-1) - gap + 14, lines: boxes.slice(1).map(line) };
}

/** One box below another, as in an outline, for long names and narrow screens. */
function indented(boxes) {
  let top = 0;
  for (const box of boxes) {
    box.left = 24 * box.depth + 8;
    box.x = box.left + box.wide / 2;
    box.y = top;
    top += box.high + 7;
  }
  const line = ({ parent, left, y, high }) => `M${parent.left + 10},${parent.y + parent.high}V${y + Math.min(high / 2, 18)}H${left}`;
  return { width: greatest(boxes.map((box) => box.left + box.wide)), height: top + 8, lines: boxes.slice(1).map(line) };
}

/** A path from its start, in rows that run right and left in turn. */
function winding(boxes) {
  const wide = greatest(boxes.map((box) => box.wide));
  const high = greatest(boxes.map((box) => box.high));
  const [across, down] = [wide + 24, high + 24];
  const sizeFor = (columns) => ({ width: columns * across - 24, height: Math.ceil(boxes.length / columns) * down - 24 });
  const choices = boxes.map((_, at) => boxes.length - at);
  const scaleFor = (columns) => Math.min(scaleToFit(sizeFor(columns)), 1);
  const columns = choices.reduce((best, other) => (scaleFor(other) > scaleFor(best) ? other : best));
  const path = boxes.toReversed();
  path.forEach((box, at) => {
    const row = Math.floor(at / columns);
    box.x = wide / 2 + across * (row % 2 ? columns - 1 - (at % columns) : at % columns);
    box.y = down * row + (high - box.high) / 2;
  });
  const arrow = (to, at) => {
    const from = path[at];
    if (from.x === to.x) return `M${to.x},${from.y + from.high}V${to.y}m-4,-6l4,6l4,-6`;
    const way = Math.sign(to.x - from.x);
    return `M${from.x + (way * from.wide) / 2},${from.y + from.high / 2}H${to.x - (way * to.wide) / 2}m${-6 * way},-4l${6 * way},4l${-6 * way},4`;
  };
  return { ...sizeFor(columns), lines: path.slice(1).map(arrow) };
}
