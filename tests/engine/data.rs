//! The reference answers for the public data.

use crate::common::{data, rows, run};

fn summary(program: &str, facts: &str) -> Option<String> {
    let (program, facts) = (data(program)?, data(facts)?);
    let [program, facts] = [&program, &facts].map(|path| path.to_str().unwrap());
    Some(
        run(
            &[
                "datalog",
                program,
                "-F",
                facts,
                "--semiring",
                "tropical",
                "--summary",
            ],
            "",
        )
        .ok(),
    )
}

#[test]
fn all_pairs_shortest_distances() {
    for row in data("graphs/expected.tsv").map_or_else(Vec::new, |path| rows(&path)) {
        let expected = format!("path\t{}\n", row[4..].join("\t"));
        assert_eq!(
            summary("datalog/tc.dl", &format!("graphs/{}", row[0])),
            Some(expected)
        );
    }
}

#[test]
fn the_programs_of_the_paper_and_points_to() {
    let rows = data("datalog/expected.tsv").map_or_else(Vec::new, |path| rows(&path));
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let expected = rows.iter().map(|row| row[2..].join("\t") + "\n").collect();
        let [program, facts] = [0, 1].map(|column| format!("datalog/{}", rows[0][column]));
        assert_eq!(summary(&program, &facts), Some(expected));
    }
}

#[test]
fn the_analyses_with_and_without_weights() {
    let rows = data("analyses/expected.tsv").map_or_else(Vec::new, |path| rows(&path));
    for rows in rows.chunk_by(|a, b| a[..2] == b[..2]) {
        let [program, facts] = [0, 1].map(|column| format!("analyses/{}", rows[0][column]));
        let expected = rows.iter().map(|row| row[2..].join("\t") + "\n").collect();
        assert_eq!(summary(&program, &facts), Some(expected));

        let [program, facts] = [program, facts].map(|path| data(&path).unwrap());
        let [program, facts] = [&program, &facts].map(|path| path.to_str().unwrap());
        let plain = run(&["datalog", program, "-F", facts, "--summary"], "").ok();
        let sizes = plain.lines().map(|line| line.split('\t').nth(1).unwrap());
        assert!(sizes.eq(rows.iter().map(|row| &row[3])), "{plain}");
    }
}

#[test]
fn groundings_give_the_same_answers() {
    let jobs = [
        ("tc", "graphs/yeast", 487_214, 959_897_593.0),
        ("tc", "graphs/uspowergrid", 24_097, 32_240_463.0),
        ("pointsto", "datalog/hmmer", 111_255, 3_401_126.0),
    ];
    for (program, facts, tuples, sum) in jobs {
        let (Some(program), Some(facts)) = (data(&format!("datalog/{program}.dl")), data(facts))
        else {
            return;
        };
        let [program, facts] = [&program, &facts].map(|path| path.to_str().unwrap());
        let printed = run(&["solve", program, "-F", facts, "--algorithm", "knuth"], "").ok();
        let weights = printed
            .lines()
            .map(|line| line.rsplit('\t').next().unwrap().parse::<f64>().unwrap());
        assert_eq!(
            (printed.lines().count(), weights.sum::<f64>()),
            (tuples, sum)
        );
    }
}
