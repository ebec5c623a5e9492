// The panel that tells all about what is selected.

/** An element with a name, shortened, and the whole of it on hover. */
const named = (tag, name) => html(tag, shortNames.has(name) ? { title: name } : {}, shortNames.get(name) ?? name);

/** Lists the edges that compete for a vertex, best first, and marks the one in use. */
function inspect(id, used) {
  const { name, term, score, count, edges } = vertices[id];
  const unlisted = count - edges.length;
  // A parse may come without its forest.
  const known = ["No edge derives it.", about.look === "parse" ? "" : "One edge leads to it."][count] ?? `${count} edges compete for it.`;
  byId("inspector").replaceChildren(
    html("h2", {}, term ?? name),
    html("p", { class: "soft" }, term && `${name}. `, score && `Best ${about.measure} ${score}. `, known),
    html("ol", {}, edges.map((edge) => rival(allEdges[edge], edge === used))),
    unlisted > 0 ? html("p", { class: "soft" }, `+${unlisted} more, left out of this page`) : "",
    about.isPartial ? html("p", { class: "soft" }, "The run did only what the proof needs, so there may be other edges, and better ways through those not taken.") : "",
  );
}

/** For a step that is no vertex. */
function describe({ title, text, notes }) {
  byId("inspector").replaceChildren(html("h2", {}, title || text), ...notes.map((note) => html("p", { class: "soft" }, note)));
}

function rival({ label, cost, location, tails, conditions = [], score, verdict }, isUsed) {
  const tail = (id) => {
    if (typeof id === "string") return named("span", id);
    const { name, term, edges } = vertices[id];
    if (!edges) return named("span", term ?? name);
    const link = named("button", term ?? name);
    link.addEventListener("click", () => view().show(id) || inspect(id));
    return link;
  };
  const origin = [label, cost && `(${cost})`].filter(Boolean).join(" ");
  const isFact = about.look === "proof" && !label && tails.length === 0;
  const status = [verdict, isUsed && "shown"].filter(Boolean).join(", ");
  const parts = tails.length > 0 ? ["from", html("div", {}, tails.map((id) => html("div", {}, tail(id))))] : [];
  return html("li", { class: isUsed ? "used" : "" },
    html("div", { class: "score" }, html("b", {}, score ?? (verdict === "underivable" ? "none" : "")), html("span", { class: "soft" }, status)),
    html("div", {}, isFact ? "fact" : origin, location ? html("span", { class: "soft place" }, location) : null),
    html("div", { class: "soft tails" }, parts.length > 0 || isFact || origin ? parts : "no tails"),
    conditions.map(([text, folded]) => html("div", { class: "soft" }, `where ${text}`, folded && ` ${folded}`)));
}

