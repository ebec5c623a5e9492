//! How the time of `solve` grows, for each reader, when its input grows tenfold.

use std::path::Path;
use std::process::Command;

use hyperdp_benches::{fastest, hyperdp, run};

const RUNS: usize = 3;
const ITEMS: usize = 50_000;

/// Makes a file of so many arcs, links, edges or events.
type Generator = fn(usize) -> Vec<u8>;

pub fn readers() {
    let kinds: [(&str, Generator); 8] = [
        ("a.ron", ron),
        ("a.csv", edge_list),
        ("binary.fst", binary_fst),
        ("kaldi.lat", kaldi),
        ("a.slf", htk),
        ("cdec.json", cdec),
        ("open-psa.xml", open_psa),
        ("adtool.xml", adtool),
    ];
    let folder = tempfile::tempdir().unwrap();
    let binary = hyperdp();
    for (name, generate) in kinds {
        let [small, large] = [ITEMS, 10 * ITEMS].map(|items| {
            let path = folder.path().join(format!("{items}-{name}"));
            std::fs::write(&path, generate(items)).unwrap();
            path
        });
        let (small, large) = tenfold(&binary, &small, &large);
        println!(
            "{name}: {large:.2} s for {} items, {:.1}x the time of a tenth",
            10 * ITEMS,
            large / small
        );
    }
}

/// The times of `solve` on a file and on one of ten times its size. A short run may slip between the
/// busy moments of a shared machine, so ten of them are timed together, in turns with the long one.
pub fn tenfold(binary: &Path, small: &Path, large: &Path) -> (f64, f64) {
    let solve = |path| run(Command::new(binary).arg("solve").arg(path));
    let mut times = (f64::INFINITY, f64::INFINITY);
    for _ in 0..RUNS {
        let ten = fastest(1, || [small; 10].map(solve));
        times.0 = times.0.min(ten / 10.0);
        times.1 = times.1.min(fastest(1, || solve(large)));
    }
    times
}

fn file(start: &str, items: usize, item: impl Fn(usize) -> String, end: &str) -> Vec<u8> {
    format!("{start}{}{end}", String::from_iter((0..items).map(item))).into_bytes()
}

/// Four arcs leave each node, for the next four.
fn ends(arc: usize) -> (usize, usize) {
    (arc / 4, arc / 4 + 1 + arc % 4)
}

fn arcs(start: &str, count: usize, arc: impl Fn(usize, usize) -> String, end: &str) -> Vec<u8> {
    file(start, count, |at| arc(ends(at).0, ends(at).1), end)
}

fn ron(count: usize) -> Vec<u8> {
    let arc = |from, to| format!("(head: \"v{to}\", tails: [\"v{from}\"], weight: 2.5),\n");
    arcs("Hypergraph(edges: [", count, arc, "])")
}

fn edge_list(count: usize) -> Vec<u8> {
    arcs(
        "from;to;km\n",
        count,
        |from, to| format!("town {from};town {to};2,5\n"),
        "",
    )
}

fn kaldi(count: usize) -> Vec<u8> {
    arcs(
        "utterance\n",
        count,
        |from, to| format!("{from} {to} 17 1.5,2.5,3_3_4\n"),
        "9\n",
    )
}

fn htk(count: usize) -> Vec<u8> {
    let link = |at| {
        format!(
            "J={at} S={} E={} W=word a=-3.5 l=-1\n",
            ends(at).0,
            ends(at).1
        )
    };
    file("VERSION=1.0\n", count, link, "")
}

fn binary_fst(count: usize) -> Vec<u8> {
    let states = count as i32 / 4 + 4;
    let mut bytes = 2_125_659_606_i32.to_le_bytes().to_vec();
    bytes.extend(b"\x06\0\0\0vector\x08\0\0\0standard");
    let mut words = vec![2, 0, 0, 0, 0, 0, states, 0, 0, 0];
    for state in 0..states {
        let targets = state + 1..states.min(state + 5);
        words.extend([0, targets.len() as i32, 0]);
        words.extend(targets.flat_map(|to| [1, 2, 2.5_f32.to_bits() as i32, to]));
    }
    bytes.extend(words.into_iter().flat_map(i32::to_le_bytes));
    bytes
}

fn cdec(count: usize) -> Vec<u8> {
    let node = |at: usize| {
        let edge = format!(r#"{{"tail":[{at}],"feats":[0,1.5],"rule":1}}"#);
        format!(r#","edges":[{edge}],"node":{{"in_edges":[{at}]}}"#)
    };
    file(
        r#"{"rules":[1,"[X] ||| a ||| b"],"features":["F"],"node":{}"#,
        count,
        node,
        "}",
    )
}

fn open_psa(count: usize) -> Vec<u8> {
    let pair = |at: usize| {
        let inputs = format!(r#"<basic-event name="e{at}"/><event name="g{}"/>"#, at + 1);
        let gate = format!(r#"<define-gate name="g{at}"><or>{inputs}</or></define-gate>"#);
        let chance = r#"<float value="0.01"/>"#;
        format!(r#"{gate}<define-basic-event name="e{at}">{chance}</define-basic-event>"#)
    };
    let end = format!(r#"<define-house-event name="g{}"/></opsa-mef>"#, count / 2);
    file("<opsa-mef>", count / 2, pair, &end)
}

fn adtool(count: usize) -> Vec<u8> {
    let action = |at: usize| {
        format!(r#"<node><label>step {at}</label><parameter domainId="D">2</parameter></node>"#)
    };
    let end = r#"</node><domain id="D"><class>MinCost</class></domain></adtree>"#;
    file(
        r#"<adtree><node refinement="disjunctive"><label>goal</label>"#,
        count,
        action,
        end,
    )
}
