//! Automata, speech lattices and translation forests.

use std::process::Command;

use crate::common::{has_program, run};
use crate::oracle::close;

/// The weight and the labels of each of the best derivations.
#[track_caller]
fn best(file: impl AsRef<[u8]>, flags: &[&str]) -> Vec<(f64, String)> {
    let printed = run(
        &[&["best", "-", "-k", "9", "--format", "json"], flags].concat(),
        file,
    )
    .ok();
    let read = |line| {
        let derivation: serde_json::Value = serde_json::from_str(line).unwrap();
        let nodes = derivation["nodes"].as_array().unwrap();
        let labels: Vec<_> = nodes
            .iter()
            .filter_map(|node| node["label"].as_str())
            .collect();
        (derivation["weight"].as_f64().unwrap(), labels.join(" "))
    };
    printed.lines().map(read).collect()
}

#[track_caller]
fn only_weight(file: &str, flags: &[&str]) -> f64 {
    let printed = run(&[&["solve", "-"], flags].concat(), file).ok();
    printed.trim().split_once('\t').unwrap().1.parse().unwrap()
}

#[test]
fn between_tabs_a_space_is_a_symbol() {
    let spaced = "0\t1\tNew York\tNY\t1\n1\t2\t \t_\t2\t\n2\t3\t \t \n3\t0.25\t\n";
    assert_eq!(best(spaced, &[]), [(3.25, "New York:NY  :_  : ".into())]);
    assert_eq!(
        best("0\t1\ta b 2\n1 2\tc\td\t4 \n2\n", &[]),
        [(6.0, "a:b c:d".into())]
    );
}

#[test]
fn what_only_looks_like_an_automaton_gets_a_warning() {
    let solve = |text: &str| run(&["solve", "-", "--from", "fst"], text);
    solve("5 6 20\n6 7 30\n").fails(0, &["no final state", "edge list"]);
    solve("from to label\n0 1 a\n1\n").fails(0, &["`from` is read as a state", ":1:1"]);
    solve("0 1 a\n1\n--\n0 1 b\n1\n").fails(0, &["separates automata", ":3:1"]);
    let padded = solve("00 01 a 2.5\n1\n");
    assert_eq!((&*padded.stdout, &*padded.stderr), ("final\t2.5\n", ""));
    run(&["solve", "-", "--from", "gr"], "p max 2 1\na 1 2 4\n").fails(0, &["no shortest-path"]);
}

/// A vector FST that starts at state 1, goes to 0 by an arc of weight 0.1, and ends there with 2.
fn binary_fst() -> Vec<u8> {
    let string = |text: &str| [&(text.len() as i32).to_le_bytes(), text.as_bytes()].concat();
    let ints = |numbers: &[i32]| {
        numbers
            .iter()
            .flat_map(|it| it.to_le_bytes())
            .collect::<Vec<_>>()
    };
    let bits = |weight: f32| weight.to_bits() as i32;
    let header = [ints(&[2_125_659_606]), string("vector"), string("standard")].concat();
    let sizes = ints(&[2, 0, 0, 0, 1, 0, 2, 0, 1, 0]);
    let states = ints(&[
        bits(2.0),
        0,
        0,
        bits(f32::INFINITY),
        1,
        0,
        7,
        8,
        bits(0.1),
        0,
    ]);
    [header, sizes, states].concat()
}

#[test]
fn a_binary_fst_is_read_whole_or_refused() {
    let bytes = binary_fst();
    assert_eq!(best(&bytes, &[]), [(2.1, "7:8".into())]);
    for length in 4..bytes.len() {
        let error =
            hyperdp::io::Source::from_bytes("a", bytes[..length].to_vec(), None).unwrap_err();
        assert!(error.message().contains("cut short"), "{error}");
    }
    let mut astray = bytes.clone();
    astray[bytes.len() - 4] = 9;
    run(&["solve", "-"], astray).fails(1, &["leads to 9"]);
}

#[test]
fn every_layout_that_openfst_writes_gives_the_paths_of_its_text() {
    if !has_program("fstcompile") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let text = "2 0 tea cup 0.5\n2 1 cup tea 4\n0 1 cup <eps> 1.25\n0 7\n1 0.25\n";
    std::fs::write(folder.path().join("text"), text).unwrap();
    std::fs::write(folder.path().join("words"), "<eps> 0\ntea 1\ncup 2\n").unwrap();
    let expected = best(text, &[]);
    assert_eq!(expected[0], (2.0, "tea:cup cup:<eps>".into()));
    for arcs in ["standard", "log", "log64"] {
        for layout in ["vector", "const", "const --fst_align"] {
            let script = format!(
                "fstcompile --arc_type={arcs} --isymbols=words --osymbols=words --keep_isymbols \
                 --keep_osymbols --keep_state_numbering text a && fstconvert --fst_type={layout} a b"
            );
            assert!(
                Command::new("sh")
                    .args(["-c", &script])
                    .current_dir(&folder)
                    .status()
                    .unwrap()
                    .success()
            );
            let bytes = std::fs::read(folder.path().join("b")).unwrap();
            assert_eq!(
                best(&bytes, &["-s", "tropical"]),
                expected,
                "{arcs} {layout}"
            );
            assert_eq!(
                best(&bytes, &[])[0].0,
                if arcs == "standard" { 2.0 } else { -2.0 }
            );
        }
    }
}

pub const KALDI: &str = "call-7 \n0 1 5 2,10,3_3\n0 1 6 6,8,4_4\n1 2 7\n2 1,0.5,\n\n";

#[test]
fn a_kaldi_path_costs_both_parts_each_times_its_scale() {
    assert_eq!(
        best(KALDI, &[]),
        [(13.5, "5 7".into()), (15.5, "6 7".into())]
    );
    assert_eq!(
        best(KALDI, &["--acoustic-scale", "4"])[0],
        (41.0, "6 7".into())
    );
    assert_eq!(only_weight(KALDI, &["--lm-scale", "0"]), 8.5);
    let total = (-13.5_f64).exp() + (-15.5_f64).exp();
    assert!(close(only_weight(KALDI, &["-s", "log"]), total.ln(), 1e-12));
    assert!(close(only_weight(KALDI, &["-s", "real"]), total, 1e-12));
}

#[test]
fn each_utterance_of_an_archive_is_a_goal() {
    let archive = format!("{KALDI}17\n0 1 3 9 1,2\n0 1 4 9 Infinity,Infinity\n1\n\n");
    assert_eq!(run(&["solve", "-"], &archive).ok(), "call-7\t13.5\n17\t3\n");
    assert_eq!(
        run(&["solve", "-", "-s", "counting"], &archive).ok(),
        "call-7\t2\n17\t1\n"
    );
    run(&["solve", "-"], KALDI.repeat(2)).fails(1, &["two utterances", ":7:1"]);
    run(&["solve", "-"], KALDI.replace("1,0.5", "1,x")).fails(1, &["`x`", ":5:5"]);
    run(&["solve", "-"], KALDI.replace("2 1,0.5,", "")).fails(0, &["no final state"]);
    run(&["solve", "-", "--max-edges", "2"], KALDI).fails(1, &["--max-edges"]);
}

pub const HTK: &str = "VERSION=1.0\nUTTERANCE=\"a call\" # quoted\nlmscale=10 wdpenalty=-1\nN=4 L=4
I=0 W=!NULL\nI=1 W='em\nI=2 W=caf\\303\\251\nI=3 W=!NULL
J=0 S=0 E=1 a=-20 l=-3\nJ=1 S=0 E=2 a=-30 l=-1\nJ=2 S=1 E=3\nJ=3 START=2 END=3 acoustic=-0.5\n";

#[test]
fn an_htk_link_scores_its_scaled_likelihoods_and_the_word_penalty() {
    assert_eq!(
        best(HTK, &[]),
        [(-41.5, "café <eps>".into()), (-51.0, "'em <eps>".into())]
    );
    assert_eq!(
        best(HTK, &["--lm-scale", "1"])[0],
        (-24.0, "'em <eps>".into())
    );
    assert_eq!(only_weight(HTK, &["-s", "tropical"]), 41.5);
    assert!(close(
        only_weight(&format!("base=10\n{HTK}"), &[]),
        -41.5 * 10_f64.ln(),
        1e-12
    ));
    assert!(close(
        only_weight("base=0\nJ=0 S=1 E=0 l=0.25\n", &["-s", "viterbi"]),
        0.25,
        1e-12
    ));
}

#[test]
fn what_an_htk_lattice_cannot_mean_is_said() {
    run(&["solve", "-"], "start=5\nJ=0 S=0 E=1\n").fails(1, &["the start is no node"]);
    let with = |from: &str, to: &str| run(&["solve", "-"], HTK.replace(from, to));
    with("l=-3", "x1=-3").fails(0, &["`x1` is ignored", ":9:19"]);
    with("L=4", "L=5").fails(0, &["5 links are announced"]);
    with("J=2 S=1 E=3", "").fails(0, &["taken as the end"]);
    with("S=1 E=3", "S=1 E=8").fails(1, &["no node", ":11:1"]);
    with("I=1", "I=1 L=inner").fails(1, &["sub-lattices"]);
    run(&["solve", "-"], HTK.repeat(2)).fails(1, &["a file of its own", ":13:1"]);
    run(&["solve", "-", "--max-edges", "2"], HTK).fails(1, &["--max-edges"]);
}

pub const CDEC: &str = r#"{"rules":[1,"[X] ||| chat ||| cat ||| P=1",2,"[X] ||| chat ||| chat"],"features":["P","Copy"],
"edges":[{"tail":null,"feats":[0,2],"rule":1},{"tail":[],"spans":[0,1,-1,-1],"feats":[1,1,"P",0.5],"rule":2}],
"node":{"in_edges":[0,1],"cat":"X","node_hash":"ab"},
"edges":[{"tail":[0,0],"feats":null,"rule":"[S] ||| [X] [X] ||| [2] [1]"}],"node":{"in_edges":[2],"cat":"S"}}"#;

#[test]
fn a_cdec_edge_scores_its_weighed_features() {
    let counted = run(&["solve", "-", "-s", "counting"], CDEC);
    assert_eq!((&*counted.stdout, &*counted.stderr), ("S/1\t4\n", ""));
    run(&["solve", "-"], CDEC).fails(0, &["each feature weighs 1"]);
    assert_eq!(only_weight(CDEC, &[]), 4.0);
    let weights = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&weights, "# tuned\nP -1\nUnused 3\n").unwrap();
    let found = best(
        CDEC,
        &["--feature-weights", weights.path().to_str().unwrap()],
    );
    assert_eq!(
        found[0],
        (
            -1.0,
            "[X] ||| chat ||| chat [S] ||| [X] [X] ||| [2] [1]".into()
        )
    );
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| it.0)),
        [-1.0, -2.5, -2.5, -4.0]
    );
}

#[test]
fn a_cdec_node_with_no_edges_weighs_one() {
    let lattice = r#"{"features":["P"],"edges":[],"node":{"in_edges":[]},
        "edges":[{"tail":[0],"feats":[0,-2]},{"tail":[0],"feats":[0,-3]}],"node":{"in_edges":[0,1]}}"#;
    assert_eq!(only_weight(lattice, &[]), -2.0);
    assert_eq!(only_weight(lattice, &["-s", "counting"]), 2.0);
}

#[test]
fn a_broken_forest_is_shown() {
    let with = |from: &str, to: &str| run(&["solve", "-"], CDEC.replace(from, to));
    with("[0,0]", "[0,5]").fails(1, &["tail 5"]);
    with("\"rule\":2", "\"rule\":3").fails(1, &["no rule 3", "<stdin>:2:"]);
    with("[0,2]", "[4,2]").fails(1, &["no feature 4", "<stdin>:2:"]);
    with("\"in_edges\":[2]", "\"in_edges\":[1]").fails(1, &["two heads", "<stdin>:4:"]);
    with("\"spans\"", "\"cost\"").fails(1, &["`cost`", "<stdin>:2:"]);
    run(&["solve", "-", "--max-edges", "2"], CDEC).fails(1, &["--max-edges"]);
}
