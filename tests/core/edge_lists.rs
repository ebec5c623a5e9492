//! Edge lists, as people and spreadsheets write them.

use proptest::prelude::*;

use crate::common::{Ran, run, seeded};

fn solve(table: &str, flags: &[&str]) -> Ran {
    run(&[&["solve", "-", "--from", "csv"], flags].concat(), table)
}

#[track_caller]
fn quietly(ran: Ran) -> String {
    assert_eq!(ran.stderr, "");
    ran.ok()
}

#[test]
fn every_spelling_of_one_table_gives_one_answer() {
    for table in [
        "from,to,km\nAda,Bo,1200.5\nBo,Cy,2\nAda,Cy,2000\n",
        "from;to;km\nAda;Bo;1.200,5\nBo;Cy;2\nAda;Cy;2.000\n",
        "sep=|\nSource|Target|Weight\nAda|Bo|1 200,5\nBo|Cy|2\nAda|Cy|2000\n",
        "Roads of the county,,\n,,\nfrom,to,km\nAda,Bo,\"1,200.5\"\n\n Bo , Cy ,2\nAda,Cy,2e3\n,,\n",
        "# FromNodeId\tToNodeId\tLength\nAda\tBo\t1200.5\nBo\tCy\t2\nAda\tCy\t2000",
        ",cost,dst,src\n0,1200.5,Bo,Ada\n1,2,Cy,Bo\n2,2000,Cy,Ada\n",
        "Von;Nach;Strecke\nAda;Bo;1200,5\nBo;Cy;2\nAda;Cy;2000\n",
        "Ada  Bo 1200.5\nBo   Cy 2\nAda  Cy 2000\n",
    ] {
        assert_eq!(
            quietly(solve(table, &[])),
            "Ada\t0\nBo\t1200.5\nCy\t1202.5\n",
            "{table}"
        );
    }
}

#[test]
fn a_header_is_detected_and_a_first_arc_is_not_taken_for_one() {
    assert_eq!(
        run(&["solve", "-"], "source,target\na,b\nb,c\n").ok(),
        "a\t0\nb\t1\nc\t2\n"
    );
    assert_eq!(
        quietly(solve("start,end,5\nend,far,1\n", &["-g", "far"])),
        "far\t6\n"
    );
    assert_eq!(
        quietly(solve("1 2 7\n2 3 1\n1 3 9\n", &["-g", "3"])),
        "3\t8\n"
    );
}

#[test]
fn columns_are_named_by_heading_or_number() {
    let table = "a,b,miles,hours\nx,y,30,2\nz,y,10,7\n";
    solve(table, &[]).fails(1, &["any of `miles`, `hours`", "<stdin>:1:"]);
    solve(table, &["--weight-column", "hour"]).fails(1, &["did you mean `hours`?"]);
    let named = [
        "--from-column",
        "b",
        "--to-column",
        "1",
        "--weight-column",
        "hours",
        "-g",
        "z",
    ];
    assert_eq!(quietly(solve(table, &named)), "z\t7\n");
}

#[test]
fn arcs_go_both_ways_when_asked_or_when_the_table_says_so() {
    let flags = ["--undirected", "--source", "y", "-g", "x"];
    assert_eq!(solve("from,to,cost\nx,y,3\n", &flags).ok(), "x\t3\n");
    let mixed = "Source,Target,Type,Weight\nx,y,Undirected,3\nz,x,Directed,1\n";
    assert_eq!(
        quietly(solve(mixed, &["--source", "y"])),
        "x\t3\ny\t0\nz\tinf\n"
    );
    run(&["solve", "-", "--undirected"], "p sp 1 0").fails(2, &["applies to edges"]);
}

#[test]
fn what_is_guessed_or_left_out_is_said() {
    solve("from,to,cost,oneway\nx,y,3,no\n", &[]).fails(0, &["not read: `oneway`", ":1:14"]);
    solve("from,to,km\nx,y,\n", &[]).fails(0, &["each arc weighs 1", "`km`"]);
    solve("x,y\nOslo,Voss\n", &[]).fails(0, &["arcs are read from `x` to `y`"]);
    solve("from;to;km\nx;y;1,250\n", &[]).fails(0, &["read as a decimal mark", ":2:5"]);
    solve("from,to\nOslo,Bergen\nbergen,Voss\n", &[]).fails(0, &["`Bergen` and `bergen`"]);
}

#[test]
fn a_bad_row_is_shown() {
    let ambiguous = "from\tto\tkm\nx\ty\t1,250\n";
    solve(ambiguous, &[]).fails(1, &["thousands", ":2:5"]);
    assert_eq!(
        solve(ambiguous, &["--decimal", "point", "-g", "y"]).ok(),
        "y\t1250\n"
    );
    assert_eq!(
        solve(ambiguous, &["--decimal", ",", "-g", "y"]).ok(),
        "y\t1.25\n"
    );
    let with = |row: &str| format!("from,to,km\nx,y,1.5\ny,z,2\n{row}\n");
    solve(&with("x,z,2,5"), &[]).fails(1, &["more cells", ":4:1"]);
    solve(&with("x,z,\"2,5\""), &[]).fails(1, &["decimal comma", ":4:6"]);
    solve(&with("x,z,far"), &[]).fails(1, &["`far` is not a number", ":4:5"]);
    solve(&with("x,z,"), &[]).fails(1, &["no weight", ":4:1"]);
    solve(&with("Total,,3.5"), &[]).fails(1, &["lacks an end", ":4:1"]);
    solve(&with(""), &["--source", "X"]).fails(1, &["did you mean `x`?"]);
    solve(&with(""), &["--max-edges", "1"]).fails(1, &["--max-edges", ":3:1"]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_written_table_reads_back(
        arcs in proptest::collection::vec(("[a-c][a-c,; \"]{0,3}[a-c]", "[a-c]{2}", -9999..9999), 1..9),
        (separator, mark) in proptest::sample::select(&[(",", "."), (";", ","), ("\t", ","), ("|", ".")][..]),
    ) {
        let mut text = ["from", "to", "cost\n"].join(separator);
        for (from, to, cents) in &arcs {
            let cost = format!("{:.2}", f64::from(*cents) / 100.0).replace('.', mark);
            text += &format!("\"{}\"{separator}{to}{separator}{cost}\n", from.replace('"', "\"\""));
        }
        let problem = hyperdp::format::load(&hyperdp::io::Source::new("a.csv", text), &Default::default()).unwrap();
        let graph = problem.graph();
        prop_assert_eq!(graph.edge_count(), arcs.len() + 1);
        for (edge, (from, to, cents)) in graph.edges().zip(&arcs) {
            prop_assert_eq!((&*graph.name(graph.tails(edge)[0]), &*graph.name(graph.head(edge))), (&**from, &**to));
            prop_assert_eq!(problem.annotation(edge), &(f64::from(*cents) / 100.0).into());
        }
    }
}

#[test]
fn names_that_look_alike_get_a_warning() {
    let chain = |first: &str, second: &str| {
        run(&["solve", "-"], format!("from,to\na,{first}\n{second},b\n"))
    };
    chain("Oslo", "OSLO").fails(0, &["two nodes"]);
    chain("Oslo", "Ｏｓｌｏ").fails(0, &["two nodes"]);
    chain("7", "7.0").fails(0, &["two nodes"]);
    chain("Malmö", "Malmo\u{308}").fails(0, &["normal form"]);
    assert_eq!(chain("Malmö", "Malmo").stderr, "");
}

#[test]
fn a_matrix_is_not_taken_for_arcs() {
    solve(",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", &[]).fails(1, &["adjacency matrix"]);
    let market = "%%MatrixMarket matrix coordinate real general\n3 3 1\n2 1 1.5\n";
    solve(market, &[]).fails(1, &["Matrix Market", "<stdin>:2:1"]);
}

#[test]
fn only_headers_are_passed_over() {
    assert_eq!(solve("A,B\nB,C\n", &[]).ok(), "A\t0\nB\t1\nC\t2\n");
    let joined = solve("from,to\nA,B\nfrom,to\nB,C\n", &[]);
    assert_eq!(joined.stdout, "A\t0\nB\t1\nC\t2\n");
    joined.fails(0, &["repeats the header", "<stdin>:3:1"]);
    let snap = "# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n";
    assert_eq!(run(&["solve", "-"], snap).ok(), "0\t0\n1\t1\n2\t2\n");
}
