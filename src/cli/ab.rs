//! `mongebench ab`.

use std::path::PathBuf;

use super::compare::Judging;
use super::numbers::count;
use super::output::Exit;
use crate::harness::case::{Case, Limits};
use crate::harness::files::{Lock, SetKind};
use crate::harness::plan::Plan;
use crate::harness::regression::alternate::alternate;
use crate::harness::regression::build::Contender;
use crate::harness::{Result, bad_input};

/// Time two git revisions or two programs in alternation, and fail on a regression
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench ab main HEAD --kernels
  mongebench ab old/mongebench target/release/mongebench --markdown comment.md")]
pub struct Arguments {
    /// A revision of the repository here, or the path of a mongebench program
    base: String,
    /// The same, for the side to judge
    new: String,
    /// The case to time
    #[arg(long, default_value = "regression")]
    case: PathBuf,
    /// As for `run`
    #[arg(long, value_name = "SETTING=VALUE[,VALUE]")]
    only: Vec<String>,
    /// Samples of each run on each side
    #[arg(long, value_name = "N", default_value = "16", value_parser = count)]
    repeat: usize,
    /// Threads of each run
    #[arg(long, value_name = "N", default_value = "1", value_parser = count)]
    threads: usize,
    /// Also time the criterion benchmarks whose names match this pattern
    #[arg(long, value_name = "PATTERN", num_args = 0..=1, require_equals = true, default_missing_value = "small")]
    kernels: Option<String>,
    /// The criterion programs of the two sides, where those are programs and not revisions
    #[arg(long, value_names = ["BASE", "NEW"], num_args = 2, requires = "kernels")]
    kernel_programs: Vec<PathBuf>,
    /// Where builds go, and the result folders `base` and `new`
    #[arg(long, value_name = "DIR", default_value = "target/ab")]
    work: PathBuf,
    #[command(flatten)]
    judging: Judging,
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let case = Case::load(&arguments.case)?;
    let only = case.keys().parse_filter(&arguments.only)?;
    let plan = Plan::new(case, &only, Limits::default())?;
    plan.notices
        .iter()
        .for_each(|notice| eprintln!("warning: {notice}"));
    plan.check_data((0..plan.tasks.len()).filter(|&task| plan.tasks[task].selected))?;
    let _turn = Lock::acquire(&arguments.work.join("lock"), || {
        eprintln!("waiting for another A/B test to end")
    })?;
    let builds_kernels = arguments.kernels.is_some() && arguments.kernel_programs.is_empty();
    let prepare = |side: &str| Contender::prepare(side, &arguments.work, builds_kernels);
    let mut sides = [prepare(&arguments.base)?, prepare(&arguments.new)?];
    for (side, program) in sides.iter_mut().zip(&arguments.kernel_programs) {
        side.set_kernels(program, &arguments.work)?;
    }
    if arguments.kernels.is_some() && sides.iter().any(|side| side.kernels.is_none()) {
        bad_input!("--kernels needs two revisions, or --kernel-programs");
    }
    let [base, new] = alternate(
        &plan,
        &sides,
        arguments.repeat,
        arguments.threads,
        arguments.kernels.as_deref().unwrap_or_default(),
    )?;
    base.files()
        .publish(&arguments.work.join("base"), SetKind::Results)?;
    new.files()
        .publish(&arguments.work.join("new"), SetKind::Results)?;
    arguments.judging.judge(&base, &new)
}
