//! One job as a command for each engine. A peer takes part if a variable names its binary.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hashbrown::HashMap;
use hyperdp_benches::{repository, run};

use crate::bench::Bench;

/// A program and its facts.
pub struct Job {
    pub name: &'static str,
    pub text: String,
    pub facts: PathBuf,
}

fn named(variable: &str) -> Option<PathBuf> {
    Some(repository().join(std::env::var_os(variable)?))
}

impl Job {
    pub fn ours(&self, bench: &Bench, flags: &[&str]) -> Command {
        let program = bench.file(&format!("{}.dl", self.name), &self.text);
        bench.command("datalog", &program, &self.facts, flags)
    }

    /// The program as compiled by `HYPERDP_SOUFFLE`. That is slow, so the result is kept.
    pub fn souffle(&self, threads: &str) -> Option<Command> {
        let souffle = named("HYPERDP_SOUFFLE")?;
        let folder = repository().join("target/souffle");
        let binary = folder.join(self.name);
        let source = binary.with_extension("dl");
        let text = self.text.replace(".output", ".printsize");
        if !binary.exists() || fs::read_to_string(&source).ok().as_ref() != Some(&text) {
            fs::create_dir_all(&folder).expect("a folder");
            fs::write(&source, text).expect("a file");
            run(Command::new(souffle)
                .args(["-j2", "-o"])
                .args([&binary, &source]));
        }
        let mut command = Command::new(binary);
        command.args(["-j", threads, "-F"]).arg(&self.facts);
        Some(command)
    }

    /// The program for `HYPERDP_DATATOAD`. Its symbols are numbered beforehand, at no cost to it.
    pub fn datatoad(&self, bench: &Bench) -> Option<Command> {
        let mut command = Command::new(named("HYPERDP_DATATOAD")?);
        let mut numbers = Numbers::default();
        let mut script = String::new();
        let inputs = self
            .text
            .lines()
            .filter_map(|it| it.strip_prefix(".input "));
        for name in inputs.flat_map(|names| names.split(", ")) {
            let rows = numbers.rows(&self.facts.join(format!("{name}.facts")), self.arity(name));
            let file = bench.file(&format!("datatoad/{name}.csv"), &rows);
            writeln!(script, ".flow {name} {}", file.display()).expect("a string");
        }
        // Rules that share a line are evaluated together.
        for rule in self.text.lines().filter(|line| line.contains(":-")) {
            script += &numbers.rule(rule);
        }
        script += "\n.list\n.quit\n";
        command.arg(bench.file("datatoad/script.dt", &script));
        Some(command)
    }

    fn arity(&self, relation: &str) -> usize {
        let start = format!(".decl {relation}(");
        let declaration = self.text.lines().find(|line| line.starts_with(&start));
        declaration.expect("a declaration").matches(':').count()
    }
}

/// A number for each symbol. Numbers stand for themselves.
#[derive(Default)]
struct Numbers(HashMap<String, usize>);

impl Numbers {
    fn of(&mut self, field: &str) -> String {
        if field.parse::<u32>().is_ok() {
            return field.to_owned();
        }
        let next = (1 << 24) + self.0.len();
        self.0.entry_ref(field).or_insert(next).to_string()
    }

    fn rows(&mut self, file: &Path, arity: usize) -> String {
        let text = fs::read_to_string(file).expect("a fact file");
        let row = |line: &str| {
            let fields: Vec<_> = line.split('\t').take(arity).map(|it| self.of(it)).collect();
            fields.join(",") + "\n"
        };
        text.lines().map(row).collect()
    }

    /// A rule in datatoad's dialect, which has no wildcards and no strings.
    fn rule(&mut self, rule: &str) -> String {
        let mut rule = rule.replace("x != y", ":noteq(x, y)");
        for number in 0..rule.matches("_,").count() {
            rule = rule.replacen("_,", &format!("any{number},"), 1);
        }
        let rule = rule.replace(" _)", " last)");
        let part = |(at, part): (usize, &str)| match at % 2 {
            0 => part.to_owned(),
            _ => self.of(part),
        };
        rule.split('"').enumerate().map(part).collect::<String>() + " "
    }
}
