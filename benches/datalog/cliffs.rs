//! Ordinary spellings that an engine may be slow on, each beside a lucky spelling or Soufflé.

use hyperdp_benches::{fastest, has_data};

use crate::analyses::job;
use crate::bench::{Bench, ROME};
use crate::engines::Job;
use crate::timing::measure;

const FLAGS: [&str; 3] = ["--summary", "-j", "1"];

/// Programs that make their own facts.
const AGAINST_SOUFFLE: [(&str, &str); 3] = [
    (
        "inequality",
        ".decl point(p: number) .decl span(lo: number, hi: number) .decl inside(p: number, lo: number)
         .output inside
         point(i * 7919 % 100003) :- i = range(0, 20000).  span(p, p + 20) :- point(p).
         inside(p, lo) :- span(lo, hi), point(p), lo <= p, p < hi.",
    ),
    (
        "subsumption",
        ".decl edge(x: number, y: number) .decl steps(x: number, d: number) btree_delete
         .output steps
         edge(i, i + 1), edge(i + 1, i) :- i = range(0, 20000).
         steps(0, 0).  steps(y, d + 1) :- steps(x, d), edge(x, y).
         steps(x, d) <= steps(x, c) :- c < d.",
    ),
    (
        "eqrel",
        ".decl same(x: number, y: number) eqrel .decl near(x: number)
         .output near
         same(i, i * 7 % 100003) :- i = range(0, 100000).  near(x) :- same(1, x).",
    ),
];

pub fn all(bench: &Bench) {
    if has_data() {
        let linear = "flows(x, y) :- hop(x, y). flows(x, y) :- flows(x, z), hop(z, y).
                      .decl hop(from: number, to: number)";
        let valueflow = job("valueflow", "mcf");
        let (rules, _) = valueflow.text.trim_end().rsplit_once('\n').expect("rules");
        let lucky = rules.replace("flows(x, y) :-", "hop(x, y) :-") + linear;
        against_lucky(bench, valueflow, lucky);

        let editor = job("editor", "edits");
        let lucky = editor
            .text
            .replace("y) :- next(x, y).", "y) :- next(x, y), kept(y).");
        against_lucky(bench, editor, lucky);
    }
    let lucky = ".decl edge, path(x: number, y: number)\n.input edge\n.output path\n\
                 path(x, y) :- edge(x, y). path(x, y) :- path(x, z), edge(z, y).";
    for (name, last) in [
        ("closure-apart", "edge(z, y), x != y"),
        ("doubled-apart", "path(z, y), x != y"),
    ] {
        let text = lucky.replace("edge(z, y)", last);
        let facts = bench.graph(ROME);
        against_lucky(bench, Job { name, text, facts }, lucky.to_owned());
    }
    for (name, text) in AGAINST_SOUFFLE {
        println!("{name}");
        let job = generated(bench, name, text);
        let ours = measure(job.ours(bench, &FLAGS));
        ours.print("hyperdp", &ours);
        if let Some(theirs) = job.souffle("1").map(measure) {
            assert_eq!(theirs.sizes(), ours.sizes());
            theirs.print("Soufflé", &ours);
        }
    }
    long_body(bench);
    runaway(bench);
    if has_data() {
        one_goal(bench);
    }
}

fn generated(bench: &Bench, name: &'static str, text: &str) -> Job {
    Job {
        name,
        text: text.to_owned(),
        facts: bench.scratch.path().to_owned(),
    }
}

fn against_lucky(bench: &Bench, job: Job, text: String) {
    println!("{}", job.name);
    let written = measure(job.ours(bench, &FLAGS));
    let lucky = measure(Job { text, ..job }.ours(bench, &FLAGS));
    lucky.print("the lucky spelling", &lucky);
    written.print("as written", &lucky);
}

fn long_body(bench: &Bench) {
    let start = ".decl e, two, three, four, five(x: number, y: number)\n.output five\n\
                 e(x, (x * 31 + k * k * 17) % 500) :- x = range(0, 500), k = range(0, 20).\n";
    let at_once = "five(x, y) :- e(x, a), e(a, b), e(b, c), e(c, d), e(d, y).";
    let in_steps = "two(x, y) :- e(x, z), e(z, y).  three(x, y) :- two(x, z), e(z, y).
                    four(x, y) :- three(x, z), e(z, y).  five(x, y) :- four(x, z), e(z, y).";
    let job = generated(bench, "five-hops", &format!("{start}{at_once}"));
    against_lucky(bench, job, format!("{start}{in_steps}"));
}

fn runaway(bench: &Bench) {
    let text = ".decl n(x: number)\n.output n\nn(0). n(x + 1) :- n(x).";
    let mut command = generated(bench, "runaway", text).ours(bench, &FLAGS);
    let refusal = || assert!(!command.output().expect("it starts").status.success());
    println!(
        "a rule that counts for ever is refused in {:.3} s",
        fastest(3, refusal)
    );
}

fn one_goal(bench: &Bench) {
    println!("one goal of ontology");
    let job = job("ontology", "galen");
    let goal = r#"subclass("ABBloodGroupTestResult", "presence")"#;
    let under = |semiring| {
        let flags = ["-j", "1", "--goal", goal, "--semiring", semiring];
        measure(job.ours(bench, &flags))
    };
    let tropical = under("tropical");
    tropical.print("tropical", &tropical);
    for semiring in ["counting", "real"] {
        under(semiring).print(semiring, &tropical);
    }
}
