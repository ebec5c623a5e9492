//! Removing staged outputs when the process is told to end.
//!
//! If no handler can be set, the old outputs still stay, and only a temporary file is left.

use hyperdp::io::Files;

/// SIGHUP is left alone, since a handler would undo `nohup`.
#[cfg(unix)]
pub fn tidy_up_on_ending(files: Files) {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    let wait = move || {
        // Once SIGXFSZ is caught, a file that grows too large is an ordinary error of its write.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            files.abandon();
            std::process::exit(128 + signal);
        }
    };
    let _ = std::thread::Builder::new().spawn(wait);
}

#[cfg(not(unix))]
pub fn tidy_up_on_ending(files: Files) {
    let _ = ctrlc::set_handler(move || {
        files.abandon();
        std::process::exit(130);
    });
}
