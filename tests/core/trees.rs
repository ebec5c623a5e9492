//! Fault trees, attack trees, and gates in DOT.

use hyperdp::Limits;
use hyperdp::format::read_open_psa;
use hyperdp::io::Source;
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Options, answer};
use hyperdp::translate::andor::fault_tree::{Connective, Definition, Event, FaultTree};
use proptest::prelude::*;

use crate::common::{Ran, run, seeded};
use crate::oracle::{close, vertex};

fn solve(text: &str, flags: &[&str]) -> Ran {
    run(&[&["solve", "-"], flags].concat(), text)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn k_of_n_weighs_the_sum_over_its_subsets(
        chances in proptest::collection::vec(0.01..1.0, 1..9),
        k in 0..9_usize,
    ) {
        let k = k % (chances.len() + 1);
        let mut tree = FaultTree::default();
        let basic = |(at, &chance)| tree.push(Event::new(format!("e{at}"), Definition::Basic(Some(chance))));
        let inputs = chances.iter().enumerate().map(basic).collect::<Result<_, _>>().unwrap();
        let top = tree.push(Event::new("top", Definition::Gate(Connective::AtLeast(k), inputs))).unwrap();
        let subsets = (0..1_u32 << chances.len()).filter(|bits| bits.count_ones() as usize == k);
        let product = |bits: u32| (0..chances.len()).filter(|at| bits >> at & 1 == 1).map(|at| chances[at]).product();
        let products: Vec<f64> = subsets.map(product).collect();
        for (semiring, expected) in [
            (Builtin::Real, products.iter().sum()),
            (Builtin::Viterbi, products.iter().copied().fold(0.0, f64::max)),
            (Builtin::Counting, products.len() as f64),
        ] {
            let problem = tree.problem(semiring, &Limits::default()).unwrap();
            let found = answer(&problem, &Options::default()).unwrap().weight(vertex(top)).unwrap();
            prop_assert!(close(found.to_string().parse().unwrap(), expected, 1e-12), "{semiring}: {found}");
        }
    }
}

pub const PUMPS: &str = r#"<?xml version="1.0"?>
<!DOCTYPE opsa-mef>
<opsa-mef>
<define-fault-tree name="Plant">
<define-gate name="Dry"><label>No water</label><or>
  <and><event name="Tank.Leak"/><house-event name="Winter"/></and>
  <atleast min="2"><basic-event name="A"/><basic-event name="B"/><basic-event name="C"/></atleast>
</or></define-gate>
<define-component name="Tank" role="private">
  <define-basic-event name="Leak"><float value="0.25"/></define-basic-event>
</define-component>
</define-fault-tree>
<model-data>
<define-house-event name="Winter"><constant value="true"/></define-house-event>
<define-basic-event name="A"><float value="0.5"/></define-basic-event>
<define-basic-event name="B"><float value="0.125"/></define-basic-event>
<define-basic-event name="C"><mul><parameter name="p"/><int value="3"/></mul></define-basic-event>
<define-parameter name="p"><uniform-deviate><float value="0"/><float value="0.5"/></uniform-deviate></define-parameter>
</model-data>
</opsa-mef>"#;

#[test]
fn a_fault_tree_gives_its_likeliest_cut_and_its_minimal_cuts() {
    let ran = solve(PUMPS, &[]);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("Dry\t0.375\n", ""));
    assert_eq!(
        solve(PUMPS, &["-s", "posbool"]).ok(),
        "Dry\tA & B | A & C | B & C | Plant.Tank.Leak\n"
    );
    let summer = PUMPS.replace("\"true\"", "\"false\"");
    assert_eq!(solve(&summer, &["-s", "counting"]).ok(), "Dry\t3\n");
}

#[test]
fn a_model_may_be_in_several_files() {
    let (tree, data) = PUMPS.split_once("<model-data>").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.xml");
    let part = ["--part", path.to_str().unwrap()];
    std::fs::write(&path, format!("<opsa-mef><model-data>{data}")).unwrap();
    let ending = |last: &str| format!("{tree}{last}</opsa-mef>");
    let including = ending(r#"<include file="model/data.xml"/>"#);
    for tree in [&ending(""), &including] {
        let ran = solve(tree, &part);
        assert_eq!((&*ran.stdout, &*ran.stderr), ("Dry\t0.375\n", ""));
    }
    solve(&ending(""), &[]).fails(1, &["`Winter` is not defined", "--part"]);
    solve(&including, &[]).fails(1, &["`model/data.xml` is included", "--part"]);
    let one_gate = ending(r#"<include href="data.xml" xpointer="element(/1/2)"/>"#);
    solve(&one_gate, &part).fails(1, &["only a whole file"]);
    solve(PUMPS, &part).fails(1, &["`Winter` is defined twice", "data.xml:2:1"]);
}

#[test]
fn a_name_is_sought_in_its_own_scope_first() {
    let model = |role: &str, name: &str| {
        format!(
            r#"<opsa-mef><define-fault-tree name="T">
            <define-gate name="top"><event name="{name}"/></define-gate>
            <define-basic-event name="a" role="{role}"><float value="0.5"/></define-basic-event>
            <define-component name="C">
            <define-basic-event name="b.1"><float value="0.25"/></define-basic-event>
            </define-component></define-fault-tree>
            <define-basic-event name="a" role="private"><float value="0.125"/></define-basic-event>
            </opsa-mef>"#
        )
    };
    for (name, chance) in [
        ("a", 0.5),
        ("T.a", 0.5),
        ("b.1", 0.25),
        ("C.b.1", 0.25),
        ("T.C.b.1", 0.25),
    ] {
        assert_eq!(
            solve(&model("private", name), &[]).ok(),
            format!("top\t{chance}\n")
        );
    }
    solve(&model("private", "T.b.1"), &[]).fails(1, &["is not defined"]);
    solve(&model("public", "a"), &[]).fails(1, &["`a` is defined twice"]);
}

#[test]
fn a_semiring_that_adds_gets_the_logarithms_of_probabilities() {
    let weight = |semiring| {
        let printed = solve(PUMPS, &["-s", semiring]).ok();
        printed["Dry\t".len()..].trim().parse::<f64>().unwrap()
    };
    assert!((weight("tropical") + 0.375_f64.ln()).abs() < 1e-12);
    assert!((weight("log") - weight("real").ln()).abs() < 1e-12);
}

#[test]
fn a_unit_that_is_not_converted_gets_a_warning() {
    let tree = r#"<opsa-mef><define-gate name="top"><event name="a"/></define-gate>
        <define-basic-event name="a"><parameter name="p"/></define-basic-event>
        <define-parameter name="p" unit="fit"><float value="0.5"/></define-parameter></opsa-mef>"#;
    solve(tree, &[]).fails(0, &["`fit` is not converted", "<stdin>:3:"]);
    assert_eq!(solve(&tree.replace("fit", "float"), &[]).stderr, "");
}

#[test]
fn the_model_holds_the_gates_that_a_hypergraph_cannot() {
    let negated = PUMPS.replace(
        r#"<house-event name="Winter"/>"#,
        r#"<not><event name="A"/></not>"#,
    );
    let tree = read_open_psa(&[Source::new("a", &*negated)], None, &Limits::default()).unwrap();
    let not = Definition::Gate(Connective::Not, vec![tree.event("A").unwrap()]);
    assert_eq!(tree.events()[tree.event("Dry/2").unwrap()].definition, not);
    solve(&negated, &[]).fails(1, &["`not` gate `Dry/2` is not monotone"]);
}

#[test]
fn a_fault_trees_faults_and_doubts_have_places() {
    let with = |from: &str, to: &str| solve(&PUMPS.replace(from, to), &[]);
    with("atleast", "pand").fails(1, &["<pand> is no kind of gate", ":7:3"]);
    with("min=\"2\"", "min=\"4\"").fails(1, &["asks for 4", ":7:3"]);
    with("Tank.Leak", "Leak").fails(1, &["`Leak` is not defined", ":6:8"]);
    with("Tank.Leak", "Dry").fails(1, &["`Dry` depends on itself", ":6:8"]);
    with("\"0.125\"", "\"1.25\"").fails(1, &["not from 0 to 1", ":16:1"]);
    with(r#"<float value="0"/>"#, r#"<parameter name="p"/>"#).fails(1, &["`p` depends on itself"]);
    with("</or>", "</and>").fails(1, &["malformed XML", ":8:"]);
    with(
        "<!DOCTYPE opsa-mef>",
        "<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM \"other.xml\">]>",
    )
    .fails(1, &["entities are not expanded", ":2:"]);
    with(r#"<float value="0.125"/>"#, "").fails(0, &["no probability", ":16:1"]);
    with("Tank.Leak", "A").fails(0, &["`A` is an input of several gates"]);
    with("<model-data>", "<define-substitution/><model-data>").fails(0, &["is ignored", ":13:1"]);
    with("<or>", &"<or>".repeat(100_000)).fails(1, &["malformed XML"]);
    let deep = PUMPS
        .replace("<or>", &"<or>".repeat(100_000))
        .replace("</or>", &"</or>".repeat(100_000));
    solve(&deep, &[]).fails(1, &["--max-nesting"]);
    solve(PUMPS, &["--max-expansion", "9"]).fails(1, &["2 of 3", "--max-expansion"]);
}

fn chances(definitions: &str, mission_time: Option<f64>) -> Vec<f64> {
    let gate = r#"<define-gate name="top"><event name="a"/></define-gate>"#;
    let source = Source::new("a", format!("<opsa-mef>{gate}{definitions}</opsa-mef>"));
    let tree = read_open_psa(&[source], mission_time, &Limits::default()).unwrap();
    let chance = |event: &Event| {
        if let Definition::Basic(chance) = event.definition {
            chance
        } else {
            None
        }
    };
    tree.events().iter().filter_map(chance).collect()
}

fn floats(numbers: &[f64]) -> String {
    numbers
        .iter()
        .map(|number| format!(r#"<float value="{number}"/>"#))
        .collect()
}

#[test]
fn failure_laws_follow_their_formulas() {
    for (law, arguments, expected) in [
        ("exponential", &[0.01][..], 1.0 - (-1.0_f64).exp()),
        ("GLM", &[0.5, 0.01, 0.03], 0.25 + 0.25 * (-4.0_f64).exp()),
        ("Weibull", &[160.0, 2.0, 20.0], 1.0 - (-0.25_f64).exp()),
        ("periodic-test", &[0.01, 40.0, 10.0], 1.0 - (-0.1_f64).exp()),
    ] {
        let value = format!("<{law}>{}<system-mission-time/></{law}>", floats(arguments));
        let found = chances(
            &format!(r#"<define-basic-event name="a">{value}</define-basic-event>"#),
            Some(100.0),
        );
        assert!(close(found[0], expected, 1e-12), "{law}: {found:?}");
    }
}

#[test]
fn a_common_cause_group_splits_each_members_probability() {
    for (model, factors, [one, two, three]) in [
        ("beta-factor", &[0.25][..], [0.075, 0.0, 0.025]),
        ("MGL", &[0.2, 0.5], [0.08, 0.005, 0.01]),
        (
            "alpha-factor",
            &[0.5, 0.3, 0.2],
            [0.05 / 1.7, 0.03 / 1.7, 0.06 / 1.7],
        ),
    ] {
        let factors: String = factors
            .iter()
            .map(|&it| format!("<factor>{}</factor>", floats(&[it])))
            .collect();
        let members = r#"<basic-event name="a"/><basic-event name="b"/><basic-event name="c"/>"#;
        let found = chances(
            &format!(
                r#"<define-CCF-group name="g" model="{model}"><members>{members}</members>
                <distribution>{}</distribution><factors>{factors}</factors></define-CCF-group>"#,
                floats(&[0.1])
            ),
            None,
        );
        let mut expected = vec![one, one, one, two, two, two, three];
        expected.retain(|&chance| chance > 0.0);
        assert_eq!(found.len(), expected.len());
        assert!(
            found.iter().zip(expected).all(|(&a, b)| close(a, b, 1e-12)),
            "{model}: {found:?}"
        );
    }
}

fn node(attributes: &str, label: &str, inside: &[String]) -> String {
    format!(
        "<node {attributes}><label>{label}</label>\n{}</node>",
        inside.concat()
    )
}

fn action(label: &str, value: &str) -> String {
    node(
        OR,
        label,
        &[format!(
            r#"<parameter domainId="D1" category="basic">{value}</parameter>"#
        )],
    )
}

fn attack_tree(class: &str, top: &str) -> String {
    format!(r#"<adtree>{top}<domain id="D1"><class>a.b.{class}</class></domain></adtree>"#)
}

const OR: &str = r#"refinement="disjunctive""#;
const AND: &str = r#"refinement="conjunctive""#;

pub fn heist(class: &str) -> String {
    let side_by_side = node(AND, "prepare", &[action("map", "4"), action("van", "6")]);
    let in_turn = node(
        r#"refinement="sequential""#,
        "rob",
        &[side_by_side, action("run", "1")],
    );
    attack_tree(
        class,
        &node(OR, "get rich", &[in_turn, action("work", "50")]),
    )
}

#[test]
fn an_attack_trees_domain_says_how_steps_combine() {
    for (class, expected) in [
        ("MinCost", 11),
        ("MinTime", 7),
        ("MinSkill", 6),
        ("PowerCons", 50),
    ] {
        assert_eq!(
            solve(&heist(class), &[]).ok(),
            format!("get rich\t{expected}\n"),
            "{class}"
        );
    }
    let levels = node(AND, "both", &[action("a", "L"), action("b", "H")]);
    assert_eq!(
        solve(&attack_tree("DiffLMH", &levels), &[]).ok(),
        "both\t3\n"
    );
    solve(&heist("Custom"), &[]).fails(1, &["`Custom` is not read"]);
    solve(&heist("MinCost"), &["--domain", "D2"]).fails(1, &["no domain `D2`", "D1"]);
    solve(&heist("MinCost").replace(">6<", ">six<"), &[]).fails(1, &["`six`", ":6:1"]);
    solve(&heist("MinCost").replace(">van<", ">map<"), &[]).fails(1, &["another value"]);
    solve(&heist("MinCost").replace("sequential", "voting"), &[]).fails(1, &["`voting`"]);
    solve(
        &heist("MinCost").replace("\"D1\" category", "\"D2\" category"),
        &[],
    )
    .fails(0, &["3 more have no value"]);
}

#[test]
fn a_defence_must_be_defeated() {
    let switched = |refinement: &str| format!(r#"{refinement} switchRole="yes""#);
    let beaten = |defence: &str, attack: &str, cost: &str| {
        node(
            OR,
            defence,
            &[action(attack, cost).replacen(OR, &switched(OR), 1)],
        )
    };
    let guarded = |refinement: &str, defences: &[String]| {
        let guard = node(&switched(refinement), "guard", defences);
        attack_tree(
            "MinCost",
            &node(AND, "enter", &[action("walk", "1"), guard]),
        )
    };
    let defences = [
        beaten("dog", "sausage", "10"),
        beaten("camera", "mask", "200"),
    ];
    assert_eq!(solve(&guarded(OR, &defences), &[]).ok(), "enter\t211\n");
    assert_eq!(solve(&guarded(AND, &defences), &[]).ok(), "enter\t11\n");
    assert_eq!(solve(&guarded(OR, &[]), &[]).ok(), "enter\tinf\n");
    solve(&guarded(OR, &[]).replace("MinCost", "ProbSucc"), &[]).fails(1, &["negation"]);
}

fn dot_gate(attributes: &str, flags: &[&str]) -> Ran {
    let leaves = "x [cost=1]; y [cost=20]; z [cost=300]";
    solve(
        &format!(
            "digraph {{ arrows=needs; g [{attributes}]; g -> {{ x y }}; g -> z [cost=5]; {leaves} }}"
        ),
        flags,
    )
}

#[test]
fn dot_has_sequential_and_k_of_n_kinds() {
    assert_eq!(dot_gate("kind=sand", &[]).ok(), "g\t326\n");
    assert_eq!(
        dot_gate("kind=\"2 of 3\", cost=1000", &[]).ok(),
        "g\t1021\n"
    );
    assert_eq!(
        dot_gate("kind=atleast, min=2", &["-s", "topk:4"]).ok(),
        "g\t[21, 306, 325]\n"
    );
    assert_eq!(
        dot_gate("kind=\"2/3\"", &["--reading", "schedule"]).ok(),
        "g\t20\nx\t0\ny\t0\nz\t0\n"
    );
    dot_gate("kind=\"2 of 4\"", &[]).fails(1, &["has 3 arcs"]);
}

#[test]
fn a_gate_that_dot_only_hints_at_gets_a_warning() {
    for hint in [
        "label=SAND",
        "label=<<i>AND</i>>",
        "label=\"door\\n(AND)\"",
        "type=xor",
        "xlabel=\"2oo3\"",
        "gate=vote",
    ] {
        dot_gate(hint, &[]).fails(0, &["is read as OR", "kind="]);
    }
    for plain in [
        "label=\"salt and pepper\"",
        "label=SAND, shape=box",
        "label=SAND, kind=or",
        "type=goal",
    ] {
        assert_eq!(dot_gate(plain, &[]).stderr, "", "{plain}");
    }
}

#[test]
fn dot_is_read_as_graphviz_reads_it() {
    let graph = |body: &str| {
        solve(
            &format!("digraph {{ {body}; x [cost=1]; y [cost=20] }}"),
            &["-g", "g"],
        )
    };
    let reopened = "subgraph s { node [shape=box]; edge [cost=100] } subgraph s { g -> x } g -> y";
    assert_eq!(graph(reopened).ok(), "g\t121\n");
    assert_eq!(
        graph("node [cost=7, kind=and]; g [cost=\"\", kind=\"\"]; g -> { x y }").ok(),
        "g\t1\n"
    );
    graph("g -> x [key=k]; g -> x [key=k]").fails(0, &["counts a second time"]);
    graph("g -> x [style=\"bold,invis\"]").fails(0, &["invisible"]);
    graph("g -> x [dir=back]").fails(0, &["`dir` is ignored"]);
    let labels = r#"digraph { a [label="\N"]; b [label="the \N"]; c [label="\\N"] }"#;
    let written = run(&["convert", "-", "--to", "ron"], labels).ok();
    for edge in [r#"(head: "a")"#, r#"label: "the b""#, r#"label: "\\N""#] {
        assert!(written.contains(edge), "{written}");
    }
}
