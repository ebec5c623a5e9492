//! `hyperdp best --shared`.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use hyperdp::hypergraph::Problem;
use hyperdp::solve::{Plan, PlanOptions, shared_plan};
use hyperdp::{Interrupt, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::context::{Context, note};
use crate::signals;

/// A shorter search shows no progress line.
const PATIENCE: Duration = Duration::from_millis(300);

/// Searches until the plan is optimal, time is up, or Ctrl-C is pressed.
pub fn search(problem: &Problem, time_limit: Option<Duration>, context: &Context) -> Result<Plan> {
    let mut options = PlanOptions::default().with_limits(context.limits.clone());
    options.time_limit = time_limit.unwrap_or(options.time_limit);
    options.limits.interrupt = Interrupt::default();
    if std::io::stderr().is_terminal() {
        options = with_progress_line(options);
    }
    signals::divert_ctrl_c(Some(options.limits.interrupt.clone()));
    let plan = context
        .stats
        .phase("solve", move || shared_plan(problem, &options));
    signals::divert_ctrl_c(None);
    let plan = plan?;
    if !plan.optimal {
        note(format_args!(
            "the plan weighs {} and the best may weigh {}; a longer --time-limit may close the gap",
            plan.weight, plan.bound
        ));
    }
    Ok(plan)
}

/// The line goes when the options are dropped.
fn with_progress_line(options: PlanOptions) -> PlanOptions {
    let style = ProgressStyle::with_template("{elapsed} {wide_msg}").expect("a valid template");
    let line = ProgressBar::no_length()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let start = Instant::now();
    options.on_progress(move |weight, bound| {
        if start.elapsed() > PATIENCE {
            line.set_message(format!(
                "weight {weight}, bound {bound}; Ctrl-C takes the best so far"
            ));
        }
    })
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, or `inf`"),
    }
}
