//! Every semiring keeps its laws, and its weights read back.

use hyperdp::Limits;
use hyperdp::semiring::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::seeded;
use crate::oracle::close;

fn parse_all<S: Notation>(semiring: &S, texts: &[String]) -> Vec<S::Weight> {
    let weights: Vec<_> = texts
        .iter()
        .map(|text| semiring.parse(text).unwrap())
        .collect();
    let derived = [
        semiring.zero(),
        semiring.one(),
        semiring.plus(&weights[0], &weights[1]),
        semiring.times(&weights[0], &weights[1]),
    ];
    for weight in weights.iter().chain(&derived) {
        assert_eq!(
            &semiring.parse(&semiring.value(weight).to_string()).unwrap(),
            weight
        );
    }
    weights
}

fn exact<S: Notation>(semiring: S, texts: &[String]) {
    laws::check(&semiring, &parse_all(&semiring, texts)).unwrap();
}

fn three(pattern: &'static str) -> impl Strategy<Value = Vec<String>> {
    vec(pattern, 3)
}

const PROVENANCE: [ProvenanceKind; 5] = [
    ProvenanceKind::Lineage,
    ProvenanceKind::Why,
    ProvenanceKind::PosBool,
    ProvenanceKind::Sorp,
    ProvenanceKind::Polynomial,
];

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn ordered_semirings(truths in three("true|false"), signed in three(r"-?[0-9]{1,3}\.(0|5|25)"), levels in three("[0-9]|inf"), probabilities in three(r"0|1|0\.(5|25|75|125)")) {
        exact(Boolean, &truths);
        exact(Tropical, &signed);
        exact(Arctic, &signed);
        exact(Bottleneck, &levels);
        exact(Viterbi::new(), &probabilities);
        exact(Viterbi::unbounded(), &signed.iter().map(|text| text.replace('-', "")).collect::<Vec<_>>());
    }

    #[test]
    fn counts_lists_and_lattices(counts in three("0|inf|[0-9]{1,30}"), lists in three("-?[0-9](,[0-9]){0,4}"), k in 1..5usize, sets in three(r"\*|\{([a-d](,[a-d]){0,2})?\}"), levels in three("[0-3],[0-3],([0-3]|inf)")) {
        exact(Counting::default(), &counts);
        exact(TopK::new(k), &lists);
        exact(Sets, &sets);
        exact(Chains::new(3), &levels);
    }

    #[test]
    fn provenance(kind in select(&PROVENANCE[..]), texts in three(r"0|[a-c1](\*[a-c](\^2)?)?(\+[a-c1](\*[a-c])?){0,2}")) {
        exact(Provenance::new(kind, &Limits::default()), &texts);
    }

    #[test]
    fn sums(numbers in three(r"0|inf|[1-9]\.[0-9]{1,5}(e-?[1-9]00)?"), logs in three(r"-inf|inf|-?[0-9]{1,2}\.[0-9]{1,5}"), mixtures in three(r"0|\([1-9]\.[0-9], [0-3]\.[0-9]\)")) {
        let same = |a: &Wide, b: &Wide| a == b || close((*a / *b).to_f64(), 1.0, 1e-14);
        laws::check_with(&Real, &parse_all(&Real, &numbers), same).unwrap();
        laws::check_with(&Log, &parse_all(&Log, &logs), |a, b| a == b || (a - b).abs() < 1e-12).unwrap();
        laws::check_with(&Entropy, &parse_all(&Entropy, &mixtures), |a, b| same(&a.total(), &b.total()) && (a.entropy() - b.entropy()).abs() < 1e-12).unwrap();
    }

    #[test]
    fn any_name_reads_back(kind in select(&PROVENANCE[..]), names in vec(r#"[a1e.\-+*^&|,{}()\[\]"`\\ \t\né]{0,6}|true|inf"#, 2)) {
        let semiring = Provenance::new(kind, &Limits::default());
        let [a, b] = [0, 1].map(|at| semiring.variable(&names[at]).unwrap());
        let weight = semiring.plus(&semiring.times(&a, &a), &b);
        prop_assert_eq!(semiring.parse(&semiring.value(&weight).to_string()).unwrap(), weight);
        let set: Set = names.iter().map(String::as_str).collect();
        prop_assert_eq!(Sets.parse(&Sets.value(&set).to_string()).unwrap(), set);
    }

    #[test]
    fn wide_numbers_round_as_floats_do(a in 1e-150..1e150f64, b in 1e-5..1e5f64, scale in -500..0i32) {
        let b = b * 2f64.powi(scale);
        let x = Wide::new(a).unwrap();
        let y = Wide::new(b).unwrap();
        prop_assert_eq!(((x + y).to_f64(), (x * y).to_f64(), x < y), (a + b, a * b, a < b));
    }

    #[test]
    fn wide_numbers_print_shortest_and_read_back(text in r"[1-9](\.[0-9]{0,13}[1-9])?e-?[4-9][0-9]{2,9}", power in 1..400usize) {
        let number: Wide = text.parse().unwrap();
        prop_assert_eq!(number.to_string(), text);
        let product = (0..power).fold(number, |product, _| product * Wide::new(0.37).unwrap());
        prop_assert_eq!(product.to_string().parse::<Wide>().unwrap(), product);
    }
}

#[test]
fn the_law_checker_names_a_broken_law() {
    /// Claims that cycles never help, though its weights may be negative.
    #[derive(Clone)]
    struct Overconfident;

    impl Semiring for Overconfident {
        type Weight = f64;
        fn properties(&self) -> Properties {
            Properties::NONE.zero_closed()
        }
        fn zero(&self) -> f64 {
            f64::INFINITY
        }
        fn one(&self) -> f64 {
            0.0
        }
        fn plus(&self, a: &f64, b: &f64) -> f64 {
            a.min(*b)
        }
        fn times(&self, a: &f64, b: &f64) -> f64 {
            a + b
        }
    }

    laws::check(&Overconfident, &[1.0, 2.0]).unwrap();
    assert!(
        laws::check(&Overconfident, &[-1.0])
            .unwrap_err()
            .message()
            .contains("aᵏ⁺¹")
    );
}

#[test]
fn numbers_print_in_their_shortest_form() {
    let printed = [
        5.0,
        0.5,
        -0.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        1e-9,
        2.5e300,
    ]
    .map(|number| Value::Number(number).to_string());
    assert_eq!(printed, ["5", "0.5", "0", "inf", "-inf", "1e-9", "2.5e300"]);
    assert_eq!(Value::Number(f64::INFINITY).to_json(), "\"inf\"");
}

#[test]
fn the_k_best_need_one_round_of_a_cycle_for_each_but_the_first() {
    assert_eq!(TopK::new(3).properties().closure(), Some(2));
}
