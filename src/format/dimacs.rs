//! Graphs in the `.gr` format of the 9th DIMACS challenge.

use smallvec::SmallVec;

use super::text::located_edge;
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limit, Limits, Result, Setting};

const SHAPE: &str =
    "a .gr file has one line `p sp NODES ARCS`, then a line `a FROM TO WEIGHT` for each arc";

/// Reads a graph as the problem of the best paths from the node numbered `start`.
pub fn read_dimacs(source: &Source, start: usize, limits: &Limits) -> Result<Problem> {
    let mut lines = source
        .text()
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('c'));
    let fields = |line| str::split_ascii_whitespace(line).collect::<SmallVec<[&str; 4]>>();
    let count = |field: &str| {
        field
            .parse::<u32>()
            .map(|count| count as usize)
            .map_err(|_| {
                source
                    .error_at(field, "expected a whole number below 2^32")
                    .with_help(SHAPE)
            })
    };

    let header = lines.next().unwrap_or(source.text());
    let ["p", kind, nodes, arcs] = fields(header)[..] else {
        return Err(source
            .error_at(header, "expected the problem line")
            .with_help(SHAPE));
    };
    let node_count = count(nodes)?;
    let arc_count = count(arcs)?;
    if node_count > limits.edges {
        let error = Error::beyond(
            Limit::Edges,
            format!("the graph has more than {} nodes", limits.edges),
        );
        return Err(error.at(source.place(source.span_of(nodes))));
    }
    let node = |number: usize| {
        (1..=node_count)
            .contains(&number)
            .then(|| VertexId::new(number - 1))
    };
    let no_such_node = |number: usize| {
        Error::input(format!("there is no node {number}"))
            .with_help(format!("the nodes are numbered from 1 to {node_count}"))
    };
    let node_in = |field: &str| {
        let number = count(field)?;
        node(number).ok_or_else(|| no_such_node(number).at(source.place(source.span_of(field))))
    };

    let mut builder = ProblemBuilder::new(Kind::Graph, Builtin::Tropical);
    if kind != "sp" {
        let message = "this is no shortest-path problem, but its numbers are read as arcs' weights";
        builder.warn(source.error_at(kind, message).with_help(SHAPE));
    }
    for number in 1..=node_count {
        builder.vertex(itoa::Buffer::new().format(number));
    }
    let start = node(start).ok_or_else(|| {
        let remedy = format!("name a node from 1 to {node_count} with {{}}");
        no_such_node(start).with_remedy(remedy, [Setting::Source])
    })?;
    builder.edge(start, &[], Annotation::None);
    for line in lines {
        let ["a", from, to, weight] = fields(line)[..] else {
            return Err(source.error_at(line, "expected an arc").with_help(SHAPE));
        };
        let from = node_in(from)?;
        let to = node_in(to)?;
        located_edge(&mut builder, source, to, &[from], Some(weight));
    }
    let found = builder.structure().edge_count() - 1;
    if found != arc_count {
        builder.warn(
            source
                .error_at(
                    arcs,
                    format!("{arc_count} arcs are announced, but the file has {found}"),
                )
                .with_help("the file may be cut short"),
        );
    }
    Ok(builder.build())
}
