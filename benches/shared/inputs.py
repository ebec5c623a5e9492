"""Generated inputs, for a run without the public ones."""

import json
import random
from pathlib import Path


def grid_links(side: int) -> list[tuple[int, int]]:
    """The neighbours in a square grid whose nodes are numbered from 0, row by row."""
    across = [(at, at + 1) for at in range(side * side) if (at + 1) % side]
    down = [(at, at + side) for at in range(side * side - side)]
    return across + down


def roads(folder: Path, side: int = 58) -> Path:
    """A DIMACS file of two-way streets in a grid, with about as many crossings as Rome99."""
    draw = random.Random(0)
    arcs = []
    for one, other in grid_links(side):
        length = draw.randint(10, 999)
        arcs += [f"a {one + 1} {other + 1} {length}\n", f"a {other + 1} {one + 1} {length}\n"]
    path = folder / "roads.gr"
    path.write_text(f"p sp {side * side} {len(arcs)}\n" + "".join(arcs))
    return path


def fault_trees(folder: Path) -> Path:
    """Open-PSA files of growing size, in which neighbouring gates share their inputs."""
    for width in [32, 128, 512]:
        draw = random.Random(width)
        layer = [f"e{at}" for at in range(width)]
        lines = [
            f'<define-basic-event name="{name}"><float value="{draw.uniform(0.01, 0.1):.3f}"/>'
            "</define-basic-event>"
            for name in layer
        ]
        while len(layer) > 1:
            gates = [f"g{len(layer)}_{at}" for at in range(len(layer) // 4 or 1)]
            for at, gate in enumerate(gates):
                inputs = "".join(f'<event name="{it}"/>' for it in layer[4 * at : 4 * at + 6])
                shape = f'<atleast min="2">{inputs}</atleast>'
                if len(layer) < 4 or draw.random() < 0.5:
                    shape = f"<or>{inputs}</or>"
                lines.append(f'<define-gate name="{gate}">{shape}</define-gate>')
            layer = gates
        tree = '<define-fault-tree name="plant">{}</define-fault-tree>'.format("\n".join(lines))
        (folder / f"plant{width}.xml").write_text(f"<opsa-mef>{tree}</opsa-mef>")
    return folder


def egraphs(folder: Path) -> Path:
    """E-graphs of growing size, with cycles, whose nodes take their children from near by."""
    for classes in [30, 100, 300, 1000, 3000]:
        draw = random.Random(classes)
        nodes = {}
        for number in range(classes):
            for at in range(draw.randint(1, 4)):
                # A class's first node needs only earlier classes, so every class has a term.
                near = range(max(0, number - 25), min(classes, number + 3) if at else number)
                children = draw.sample(near, min(len(near), draw.randint(1, 3)))
                nodes[f"{number}.{at}"] = {
                    "op": f"f{at}",
                    "children": [f"{child}.0" for child in children],
                    "eclass": str(number),
                    "cost": draw.randint(1, 20),
                }
        egraph = {"nodes": nodes, "root_eclasses": [str(classes - 1)]}
        (folder / f"terms{classes}.json").write_text(json.dumps(egraph))
    return folder
