//! Removing staged outputs when the process is told to end.
//!
//! If no handler can be set, the old outputs still stay, and only a temporary file is left.

use std::sync::Mutex;

use hyperdp::Interrupt;
use hyperdp::io::Files;

static DIVERSION: Mutex<Option<Interrupt>> = Mutex::new(None);

/// Makes the next Ctrl-C raise `interrupt`, if there is one, and not end the process.
pub fn divert_ctrl_c(interrupt: Option<Interrupt>) {
    DIVERSION
        .lock()
        .into_iter()
        .for_each(|mut diversion| diversion.clone_from(&interrupt));
}

fn is_diverted() -> bool {
    DIVERSION
        .lock()
        .is_ok_and(|mut diversion| diversion.take().inspect(Interrupt::raise).is_some())
}

#[cfg(unix)]
pub fn tidy_up_on_ending(files: Files) {
    use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    // `nohup` works by leaving SIGHUP ignored, which a handler would undo.
    let unless_ignored = [SIGHUP, SIGQUIT, SIGALRM, SIGXCPU]
        .into_iter()
        .filter(|&it| !is_ignored(it));
    let caught = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(unless_ignored);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else {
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

#[cfg(unix)]
#[allow(
    unsafe_code,
    reason = "neither std nor signal-hook can ask how a signal is handled"
)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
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
