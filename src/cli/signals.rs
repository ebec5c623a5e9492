//! Removing staged outputs when the process is told to end.
//!
//! If no handler can be set, the old outputs still stay, and only a temporary file is left.

use std::sync::Mutex;

use hyperdp::Interrupt;
use hyperdp::io::Files;

static DIVERSION: Mutex<Option<Interrupt>> = Mutex::new(None);

/// Makes the next Ctrl-C raise `interrupt`, if there is one, and not end the process.
pub fn divert_ctrl_c(interrupt: Option<Interrupt>) {
    DIVERSION.lock().into_iter().for_each(|mut diversion| diversion.clone_from(&interrupt));
}

fn is_diverted() -> bool {
    DIVERSION.lock().is_ok_and(|mut diversion| diversion.take().inspect(Interrupt::raise).is_some())
}

/// SIGHUP is left alone, since a handler would undo `nohup`.
#[cfg(unix)]
pub fn tidy_up_on_ending(files: Files) {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    let wait = move || {
        // Once SIGXFSZ is caught, a file that grows too large is an ordinary error of its write.
        let ends = |&signal: &i32| signal != SIGXFSZ && !(signal == SIGINT && is_diverted());
        if let Some(signal) = signals.forever().find(ends) {
            files.abandon();
            std::process::exit(128 + signal);
        }
    };
    let _ = std::thread::Builder::new().spawn(wait);
}

#[cfg(not(unix))]
pub fn tidy_up_on_ending(files: Files) {
    let _ = ctrlc::set_handler(move || {
        if !is_diverted() {
            files.abandon();
            std::process::exit(130);
        }
    });
}
