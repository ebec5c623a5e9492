//! The HTML page, used as a reader would use it.

use hyperdp::hypergraph::Kind;
use hyperdp::render::Format;
use serde_json::json;

use crate::browser::{Browser, LAPTOP, PHONE};
use crate::common::run;
use crate::names::{AWKWARD, problem};
use crate::proofs::route;
use crate::support::{SMALL, TELESCOPE, best, builtin, show, tower};
use crate::why_not::ACCESS;

const NAMES: &str = "#tree g > text:first-of-type";

#[test]
fn a_reader_steps_folds_searches_and_inspects() {
    let Some(mut browser) =
        Browser::open(&run(&["best", "-", "-k", "3", "--format", "html"], SMALL).ok())
    else {
        return;
    };
    assert_eq!(browser.texts(NAMES), ["S", "A", "A"]);
    let verdicts = [
        "5best, shown",
        "5.5loses by 0.5",
        "6loses by 1",
        "noneunderivable",
    ];
    assert_eq!(browser.texts("#inspector .score"), verdicts);

    browser.click("#next");
    assert_eq!(browser.texts(NAMES), ["S", "C", "A", "B", "C", "B"]);
    assert_eq!(browser.texts("#tree .repeat text"), ["C", "shown earlier"]);
    browser.click("#tree [data-box='1'] .toggle");
    assert_eq!(browser.texts(NAMES), ["S", "C", "C", "B"]);
    assert_eq!(browser.texts("#inspector h2"), ["C"]);

    // The root's rule is not this derivation's, so only the folded vertex matches.
    browser.press(&["/"]);
    browser.write("a");
    assert_eq!(browser.texts("#matches"), ["1 match"]);
    browser.press(&["Enter"]);
    assert_eq!(
        browser.texts("#tree .match.selected text:first-of-type"),
        ["A"]
    );

    browser.press(&["Escape", "ArrowRight"]);
    assert_eq!(browser.texts("#inspector h2"), ["B"]);
    browser.press(&["ArrowUp", "ArrowUp", "Enter"]);
    assert_eq!(browser.texts(NAMES), ["S"]);
    browser.press(&["n"]);
    assert_eq!(browser.texts("#derivation :checked"), ["S, rank 3: 6"]);
    assert_eq!(browser.texts(NAMES), ["S", "A", "B"]);

    let [x, y] = browser.centre("#tree .selected");
    browser.drag([50.0, 200.0], [80.0, 240.0]);
    let moved = browser.centre("#tree .selected");
    assert!((moved[0] - x - 30.0).abs() < 0.1 && (moved[1] - y - 40.0).abs() < 0.1);
    let width = |browser: &mut Browser| {
        browser
            .eval("byId('tree').getBoundingClientRect().width")
            .as_f64()
            .unwrap()
    };
    let before = width(&mut browser);
    browser.press(&["+"]);
    assert!((width(&mut browser) / before - 1.25).abs() < 0.01);

    let paper = "getComputedStyle(document.body).backgroundColor";
    let first = browser.eval(paper);
    browser.press(&["t"]);
    assert_ne!(browser.eval(paper), first);
    browser.finish();
}

#[test]
fn a_replay_follows_knuths_algorithm() {
    let file = r#"Hypergraph(goals: ["c"], edges: [(head: "a", weight: 1), (head: "b", weight: 5),
        (head: "b", tails: ["a"], weight: 1), (head: "c", tails: ["a", "b"], weight: 1)])"#;
    let Some(mut browser) = Browser::open(&run(&["draw", "-", "--format", "html"], file).ok())
    else {
        return;
    };
    assert_eq!(
        browser.texts("#replay option"),
        ["Result", "Knuth's algorithm", "Topological pass"]
    );
    browser.click("#graph [data-vertex='1']");
    assert_eq!(browser.texts("#inspector .score"), ["2best", "5loses by 3"]);

    let weights = "#graph [data-vertex] .note";
    for expected in [["1", "5", "?"], ["1", "2", "?"], ["1", "2", "4"]] {
        browser.press(&["n"]);
        assert_eq!(browser.texts(weights), expected);
    }
    assert_eq!(
        browser.texts("#graph [data-vertex].final > text:first-of-type"),
        ["a", "b"]
    );
    assert_eq!(browser.texts("#graph .queued > text:first-of-type"), ["c"]);

    browser.eval("byId('replay').value = 1; byId('replay').dispatchEvent(new Event('change'))");
    browser.press(&["n", "n"]);
    assert_eq!(browser.texts(weights), ["1", "2", "?"]);
    assert_eq!(browser.texts("#story .score"), ["b2", "b5"]);
    browser.press(&["v"]);
    assert_eq!(browser.texts(NAMES), ["c", "a", "b", "a"]);
    browser.finish();
}

#[test]
fn names_stay_text() {
    let problem = problem(Kind::Hypergraph, AWKWARD);
    let problem = problem.clone().with_goals(problem.graph().vertices().rev());
    let mut derivations = best(&problem, 1);
    derivations.swap(
        0,
        AWKWARD
            .iter()
            .rev()
            .position(|name| name.contains("script"))
            .unwrap()
            + 1,
    );
    let Some(mut browser) = Browser::open(&show(&problem, &derivations, &builtin(Format::Html)))
    else {
        return;
    };
    assert_eq!(
        browser.eval("document.title"),
        "</script><script>alert(1) (tropical)"
    );
    browser.press(&["v"]);
    browser.eval("views.hypergraph.show(16)");
    assert_eq!(browser.texts("#inspector button"), AWKWARD[..12]);
    assert_eq!(
        browser.texts("#graph [data-vertex] > text:first-of-type")[..AWKWARD.len()],
        *AWKWARD
    );
    browser.press(&["v"]);
    browser.eval("views.derivations.open(derivations.findIndex(({ caption }) => caption.startsWith('root')))");
    assert_eq!(browser.texts(NAMES)[1..], *AWKWARD);
    assert_eq!(
        browser.eval("[document.scripts.length, document.images.length]"),
        json!([2, 0])
    );
    browser.finish();
}

fn page_of(arguments: &[&str], stdin: &str) -> String {
    run(&[arguments, &["--format", "html"]].concat(), stdin).ok()
}

fn route_page(length: usize) -> String {
    let goal = format!("reach({length})");
    page_of(
        &["best", "-", "--from", "datalog", "-g", &goal],
        &route(length),
    )
}

#[test]
fn a_long_chain_is_a_list_that_opens_and_is_searched() {
    let Some(mut browser) = Browser::open(&route_page(60)) else {
        return;
    };
    let rows = "#tree :is(.row, .gap) > text:first-of-type";
    let closed = [
        "reach(59)",
        "reach(58)",
        "⋮  53 more steps",
        "reach(4)",
        "reach(3)",
    ];
    assert_eq!(browser.texts(rows), closed);
    browser.click("#tree .gap");
    assert_eq!(browser.texts(rows).len(), 57);
    browser.press(&["0"]);
    browser.click("#tree .list > .toggle");
    assert_eq!(browser.texts(rows), closed);

    browser.press(&["/"]);
    browser.write("edge(29, 30)");
    assert_eq!(browser.texts("#matches"), ["1 match"]);
    browser.press(&["Enter"]);
    assert_eq!(
        browser.texts("#tree .selected > text:first-of-type"),
        ["edge(29, 30)"]
    );
    browser.press(&["Escape", "ArrowUp", "ArrowUp"]);
    assert_eq!(browser.texts("#inspector h2"), ["reach(31)"]);

    let problem = tower(Kind::Hypergraph, 5000, 1);
    browser.load(
        &show(&problem, &best(&problem, 1), &builtin(Format::Html)),
        LAPTOP,
    );
    assert!(browser.texts(NAMES).len() < 30);
    browser.press(&["u"]);
    let names = browser.texts(NAMES);
    assert!(
        ["v5000", "4699 more steps", "v0"]
            .iter()
            .all(|it| names.iter().any(|name| name == it))
    );
    browser.finish();
}

#[test]
fn the_first_view_holds_the_whole_derivation_at_any_width() {
    let sentence = format!("I saw the astronomer{}", " with a telescope".repeat(9));
    let arcs: String = (1..60).map(|at| format!("a {at} {} 1\n", at + 1)).collect();
    let why_not = [
        "why-not",
        "-",
        "--from",
        "datalog",
        "-g",
        r#"can_read("bob", "drafts")"#,
    ];
    let pages = [
        page_of(&["best", TELESCOPE[0], "--sentence", &sentence], ""),
        page_of(&["best", "-", "-g", "60"], &format!("p sp 60 59\n{arcs}")),
        route_page(60),
        page_of(&why_not, ACCESS),
    ];
    let Some(mut browser) = Browser::open(&pages[0]) else {
        return;
    };
    assert_eq!(browser.texts("#tree .word text").join(" "), sentence);
    let is_in_view = "(([a, b]) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom)(
        ['tree', 'stage'].map(id => byId(id).getBoundingClientRect()))";
    for (number, page) in pages.iter().enumerate() {
        for size in [LAPTOP, PHONE] {
            browser.load(page, size);
            assert_eq!(browser.eval(is_in_view), true, "{number} {size:?}");
            assert_eq!(
                browser.eval("view().camera.scale > 0.4"),
                true,
                "{number} {size:?}"
            );
            assert_eq!(
                browser.eval("document.body.scrollWidth <= innerWidth"),
                true
            );
            if number == 0 {
                assert_eq!(browser.texts(".sentence")[0].trim(), sentence);
            }
        }
    }
    browser.load(&pages[1], LAPTOP);
    let [start, next] = [0, 1].map(|at| browser.centre(&format!("#tree [data-vertex='{at}']")));
    assert!(start[0] < next[0] && (start[1] - next[1]).abs() < 1.0);
    browser.finish();
}

#[test]
fn rivals_are_terms_or_instances_and_the_rest_are_counted() {
    let Some(mut browser) = Browser::open(&page_of(&["best", "docs/pictures/square.json"], ""))
    else {
        return;
    };
    assert_eq!(browser.texts("#inspector h2"), ["(* (+ x x) (+ x x))"]);
    assert_eq!(browser.texts("#inspector button")[0], "(+ x x)");

    let program =
        ".decl e(x: number) .decl p(x: number)  x :: e(x) :- x = range(1, 31).  p(0) :- e(_).";
    browser.load(
        &page_of(&["best", "-", "--from", "datalog", "-g", "p(0)"], program),
        LAPTOP,
    );
    let scores = browser.texts("#inspector .score");
    assert_eq!(scores[..3], ["1best, shown", "2loses by 1", "3loses by 2"]);
    assert_eq!(scores.len(), 9);
    assert!(browser.texts("#inspector")[0].contains("+21 more, left out"));
    browser.finish();
}

#[test]
fn names_stay_text_in_conditions_rivals_lists_sentences_and_why_nots() {
    let markup = "</script><img src=x onerror=alert(1)>";
    let symbol = format!(r#""{markup} \"q\" @@data@@""#);
    let program = format!(
        ".decl e(s: symbol, a: number, b: number) .decl off(s: symbol) .decl r(s: symbol, a: number)
        e({symbol}, x, x + 1) :- x = range(0, 20).  e({symbol}, 19, 21). e({symbol}, 20, 21).  r({symbol}, 0).
        r(s, y) :- r(s, x), e(s, x, y), !off(s), 0 < count : {{ e(s, _, _) }}."
    );
    let ask = |command, end: u32| {
        let goal = format!("r({symbol}, {end})");
        page_of(&[command, "-", "--from", "datalog", "-g", &goal], &program)
    };
    let word = "</script><b>";
    let grammar = format!("S -> '{word}' '{word}'");
    let parse = |command, words: &str| {
        page_of(
            &[command, "-", "--from", "grammar", "--sentence", words],
            &grammar,
        )
    };
    let pages = [
        (ask("best", 21), "#inspector", markup),
        (ask("why-not", 30), "#inspector", markup),
        (parse("best", &format!("{word} {word}")), "#summary", word),
        (parse("why-not", word), "#summary", word),
    ];
    let Some(mut browser) = Browser::open(&pages[0].0) else {
        return;
    };
    for (page, place, text) in pages {
        browser.load(&page, LAPTOP);
        assert!(browser.texts(place)[0].contains(text), "{place}");
        browser.press(&["u"]);
        assert!(browser.texts("#tree")[0].contains(text));
        let made = "[document.scripts.length, document.images.length, document.querySelectorAll('#summary b').length]";
        assert_eq!(browser.eval(made), json!([2, 0, 0]));
    }
    browser.finish();
}
