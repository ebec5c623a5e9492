//! The time and the memory of whole processes.

use std::process::Command;

use hyperdp_benches::{fastest, repository, run, run_with_memory};

/// The least time of a command, its memory, and what it printed.
pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub printed: String,
    runs: usize,
}

/// Runs commands in turns, so that a busy spell of the machine slows them all.
pub fn in_turns(commands: &mut [Command]) -> Vec<Measured> {
    let mut all: Vec<Measured> = commands.iter().map(Measured::once).collect();
    while all.iter().any(Measured::wants_a_run) {
        for (command, measured) in commands.iter_mut().zip(&mut all) {
            if measured.wants_a_run() {
                measured.seconds = measured.seconds.min(fastest(1, || run(command)));
                measured.runs += 1;
            }
        }
    }
    all
}

pub fn measure(command: Command) -> Measured {
    in_turns(&mut [command]).remove(0)
}

/// The same command for an earlier hyperdp, if `HYPERDP_RELEASE` names one.
pub fn for_release(ours: &Command) -> Option<Command> {
    let mut command = Command::new(repository().join(std::env::var_os("HYPERDP_RELEASE")?));
    command.args(ours.get_args());
    Some(command)
}

impl Measured {
    fn once(command: &Command) -> Self {
        let mut printed = String::new();
        let mut bytes = 0.0;
        let seconds = fastest(1, || (printed, bytes) = run_with_memory(command));
        Self {
            seconds,
            megabytes: bytes / 1e6,
            printed,
            runs: 1,
        }
    }

    fn wants_a_run(&self) -> bool {
        let wanted = match self.seconds {
            20.0.. => 1,
            5.0.. => 2,
            0.5.. => 4,
            seconds => ((2.0 / seconds) as usize).min(60),
        };
        self.runs < wanted
    }

    /// The size of each relation, from lines that start with a name, a tab and a number.
    pub fn sizes(&self) -> Vec<(&str, &str)> {
        let rows = self.printed.lines().map(|line| line.split('\t'));
        let mut sizes: Vec<_> = rows
            .filter_map(|mut row| row.next().zip(row.next()))
            .collect();
        sizes.sort_unstable();
        sizes
    }

    pub fn print(&self, label: &str, against: &Self) {
        println!(
            "  {label:28} {:8.3} s {:6.0} MB   {:6.2}x the time {:5.2}x the memory",
            self.seconds,
            self.megabytes,
            self.seconds / against.seconds,
            self.megabytes / against.megabytes
        );
    }
}
