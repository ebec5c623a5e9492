//! The HTML page, used as a reader would use it.

use hyperdp::hypergraph::Kind;
use hyperdp::render::Format;
use serde_json::json;

use crate::browser::Browser;
use crate::common::run;
use crate::names::{AWKWARD, problem};
use crate::support::{SMALL, best, builtin, show, tower};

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

#[test]
fn a_deep_derivation_unfolds() {
    let problem = tower(Kind::Hypergraph, 5000, 1);
    let Some(mut browser) =
        Browser::open(&show(&problem, &best(&problem, 1), &builtin(Format::Html)))
    else {
        return;
    };
    assert!(browser.texts(NAMES).len() < 30);
    browser.press(&["u"]);
    assert_eq!(browser.texts("#tree .stub"), ["+3501 more"]);
    browser.finish();
}
