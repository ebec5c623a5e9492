//! The binary under test, and its inputs.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use hyperdp_benches::{data, has_data};

pub const ROME: &str = "rome99";
pub const CHICAGO: &str = "chicago";

pub struct Bench {
    pub binary: PathBuf,
    pub scratch: tempfile::TempDir,
}

impl Bench {
    pub fn command(&self, verb: &str, program: &Path, facts: &Path, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command
            .arg(verb)
            .arg(program)
            .arg("-F")
            .arg(facts)
            .args(flags);
        command
    }

    pub fn summary(&self, program: &Path, facts: &Path, threads: &str) -> Command {
        self.command(
            "datalog",
            program,
            facts,
            &["--semiring", "tropical", "--summary", "-j", threads],
        )
    }

    pub fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.scratch.path().join(name);
        std::fs::create_dir_all(path.parent().expect("a folder")).expect("a scratch folder");
        std::fs::write(&path, text).expect("a scratch file");
        path
    }

    /// The program of all shortest distances.
    pub fn closure(&self) -> PathBuf {
        let text = ".decl edge, path(s: number, t: number)\n.input edge\n.output path\n\
                    path(x, y) :- edge(x, y).\npath(x, y) :- path(x, z), edge(z, y).\n";
        self.file("closure.dl", text)
    }

    /// The facts of a public graph or, without the data, of a grid of streets of about its size.
    pub fn graph(&self, name: &str) -> PathBuf {
        if has_data() {
            return data(&format!("graphs/{name}"));
        }
        let side = match name {
            CHICAGO => 114,
            ROME => 58,
            _ => 30,
        };
        let mut random = fastrand::Rng::with_seed(1977);
        let mut rows = String::new();
        for from in 0..side * side {
            let east = (from % side + 1 < side).then_some(from + 1);
            let south = (from / side + 1 < side).then_some(from + side);
            for to in east.into_iter().chain(south) {
                let length = random.u32(1..1000);
                writeln!(rows, "{from}\t{to}\t{length}\n{to}\t{from}\t{length}").expect("a string");
            }
        }
        self.file(&format!("{name}/edge.facts"), &rows);
        self.scratch.path().join(name)
    }
}
