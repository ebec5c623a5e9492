//! A packed forest, as small as it can be where a node has one edge.

/// The index of a node.
pub(super) type Node = u32;
/// The tail that an edge lacks.
pub(super) const NONE: Node = Node::MAX;

/// What an edge stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Via {
    /// A step of the binarised grammar.
    Step(u32),
    /// An arc, whose token is read as the seed of this index.
    Read { arc: u32, seed: u32 },
    /// An arc with no token, after those of its tail.
    Skip(u32),
    /// Its tails in turn, and nothing more.
    Join,
    /// A step whose last child is still to come.
    Open(u32),
    /// Steps that are open, and then the child that completes them all.
    Leap,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub via: Via,
    pub left: Node,
    pub right: Node,
}

impl Edge {
    pub fn new(via: Via, left: Node, right: Node) -> Self {
        Self { via, left, right }
    }

    pub fn tails(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        [self.left, self.right]
            .into_iter()
            .filter(|&tail| tail != NONE)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Forest {
    /// The edge that made each node, whose tails are earlier nodes.
    pub(super) first: Vec<Edge>,
    /// All other edges, with their heads.
    pub(super) more: Vec<(Node, Edge)>,
    pub(super) goal: Option<Node>,
}

impl Forest {
    pub(super) fn node(&mut self, edge: Edge) -> Node {
        self.first.push(edge);
        (self.first.len() - 1) as Node
    }

    /// Adds an edge to the node in `slot`, which is made if it is [`NONE`]. Says whether it was.
    pub(super) fn add(&mut self, slot: &mut Node, edge: Edge) -> bool {
        let is_new = *slot == NONE;
        if is_new {
            *slot = self.node(edge);
        } else {
            self.more.push((*slot, edge));
        }
        is_new
    }

    pub fn edge_count(&self) -> usize {
        self.first.len() + self.more.len()
    }

    pub fn has_parse(&self) -> bool {
        self.goal.is_some()
    }
}
