//! Real data, through the translations.

use hyperdp::datalog::{Options, ParseOptions, Program};
use hyperdp::io::Files;
use hyperdp::solve::answer;
use hyperdp::translate::datalog::ground;

use crate::common::{data, rows, run};
use crate::support::files_in;

#[test]
fn every_e_graph_makes_the_round_trip() {
    let Some(folder) = data("egraphs") else {
        return;
    };
    for path in files_in(&folder, ".json") {
        let report = run(&["roundtrip", path.to_str().unwrap()], "").ok();
        assert_eq!(
            report.matches("\tok\t").count(),
            2,
            "{}: {report}",
            path.display()
        );
    }
}

/// Grounds a program and solves its hypergraph, and gives a relation's tuples, their sum and the largest.
fn summary(program: &str, facts: &str, relation: &str) -> Option<Vec<String>> {
    let files = Files::default();
    let program = Program::parse(
        &files.read(data(program)?).unwrap(),
        &ParseOptions::default(),
    )
    .unwrap();
    let problem = ground(
        &program,
        &data(facts)?,
        None,
        &files,
        &Options::default().with_goals([relation]),
    )
    .unwrap();
    let answer = answer(&problem, &Default::default()).unwrap();
    let weights: Vec<f64> = problem
        .goals()
        .iter()
        .map(|&goal| answer.weight(goal).unwrap().as_f64().unwrap())
        .collect();
    let figures = [
        weights.len() as f64,
        weights.iter().sum(),
        weights.iter().copied().fold(0.0, f64::max),
    ];
    Some(figures.map(|figure| figure.to_string()).into())
}

#[test]
fn grounded_graphs_have_their_shortest_paths() {
    let Some(expected) = data("graphs/expected.tsv") else {
        return;
    };
    for graph in ["yeast", "uspowergrid"] {
        let row = rows(&expected)
            .into_iter()
            .find(|row| row[0] == graph)
            .unwrap();
        assert_eq!(
            summary("datalog/tc.dl", &format!("graphs/{graph}"), "path").unwrap(),
            row[row.len() - 3..]
        );
    }
}

#[test]
fn grounded_pointer_analysis_has_its_shortest_reasons() {
    let Some(expected) = data("datalog/expected.tsv") else {
        return;
    };
    for relation in ["points_to", "holds"] {
        let row = rows(&expected)
            .into_iter()
            .find(|row| row.iter().any(|cell| cell == relation))
            .unwrap();
        assert_eq!(
            summary("datalog/pointsto.dl", "datalog/hmmer", relation).unwrap(),
            row[row.len() - 3..]
        );
    }
}
