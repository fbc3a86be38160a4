use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::*;
use crate::harness::results::Results;
use crate::harness::table::sheet;

const HEADER: &str =
    "n,run,status,iterations,linear_iterations,nonzeros,u_l2,peak_mb,seconds,cpu\n";
const FIRST: &str = "10,ra,converged,5,200,900,1e-5,100,1,x\n";
const SECOND: &str = "20,rb,converged,6,0,3600,1e-6,100,2,x\n";

/// What a busy machine does to a time: a scatter of its logarithm, and now and then a long delay.
pub struct Noise {
    scatter: f64,
    random: Pcg64Mcg,
}

impl Noise {
    pub fn new(scatter: f64, seed: u64) -> Self {
        Self {
            scatter,
            random: Pcg64Mcg::seed_from_u64(seed),
        }
    }

    fn uniform(&mut self) -> f64 {
        (f64::from(self.random.next_u32()) + 0.5) / 2f64.powi(32)
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn factor(&mut self) -> f64 {
        let delay = if self.uniform() < 0.05 {
            10.0 * self.uniform()
        } else {
            0.0
        };
        (self.scatter * (self.normal() + delay)).exp()
    }
}

fn compare(base: &Results, new: &Results, rules: Rules) -> Comparison {
    super::compare(base, new, &Solvers::named(&[]), rules)
}

fn results(rows: &str) -> Results {
    Results {
        runs: sheet::parse(&format!("{HEADER}{rows}")).unwrap(),
        ..Results::default()
    }
}

/// The first run, with samples around a time of which `cg` is spent in CG.
fn sampled(count: usize, seconds: f64, cg: f64) -> Results {
    let line = |repeat: usize| {
        format!(
            "ra,{repeat},{},{cg},{}\n",
            seconds + 0.003 * repeat as f64,
            seconds - cg
        )
    };
    let samples = format!(
        "run,repeat,seconds,seconds_cg,seconds_assembly\n{}",
        (0..count).map(line).collect::<String>()
    );
    Results {
        samples: sheet::parse(&samples).unwrap(),
        ..results(FIRST)
    }
}

fn findings(base: &Results, new: &Results) -> Vec<String> {
    compare(base, new, Rules::default())
        .findings
        .iter()
        .map(|finding| format!("{} {}", finding.verdict, finding.quantity))
        .collect()
}

#[test]
fn deterministic_columns_gate_within_their_tolerances() {
    let cases: [(&str, &[&str]); 11] = [
        ("10,ra,converged,5,203,900,1.0005e-5,115,1,x", &[]),
        (
            "10,ra,converged,6,200,900,1e-5,100,1,x",
            &["regression iterations"],
        ),
        (
            "10,ra,converged,4,200,900,1e-5,100,1,x",
            &["improved iterations"],
        ),
        (
            "10,ra,converged,5,210,900,1e-5,100,1,x",
            &["regression linear_iterations"],
        ),
        (
            "10,ra,converged,5,200,901,1e-5,100,1,x",
            &["regression nonzeros"],
        ),
        (
            "10,ra,converged,5,200,900,1.002e-5,125,1,x",
            &["regression peak_mb", "regression u_l2"],
        ),
        (
            "10,ra,converged,5,200,900,NaN,100,1,x",
            &["regression u_l2"],
        ),
        ("10,ra,converged,5,200,900,,100,1,x", &["regression u_l2"]),
        (
            "10,ra,diverged,1,0,900,1e-9,10,0.01,x",
            &["regression status"],
        ),
        (
            "10,ra,converged,5,200,900,1e-5,100,3,x",
            &["unproven seconds"],
        ),
        (
            "11,ra,converged,5,200,900,1e-5,100,1,x",
            &["regression run", "new run"],
        ),
    ];
    for (row, expected) in cases {
        assert_eq!(
            findings(
                &results(&[FIRST, SECOND].concat()),
                &results(&format!("{SECOND}{row}\n"))
            ),
            expected,
            "{row}"
        );
    }
}

#[test]
fn nothing_in_common_fails() {
    assert!(!compare(&results(""), &results(FIRST), Rules::default()).passes());
    assert!(
        compare(
            &results(FIRST),
            &results(&[SECOND, FIRST].concat()),
            Rules::default()
        )
        .passes()
    );
}

#[test]
fn time_gates_only_on_evidence_and_names_the_phase() {
    let outcome = compare(
        &sampled(8, 1.0, 0.3),
        &sampled(8, 1.15, 0.45),
        Rules::default(),
    );
    assert!(
        !outcome.passes() && outcome.findings[0].detail.starts_with("CG ×1.50"),
        "{outcome:?}"
    );
    assert_eq!(
        findings(&sampled(8, 1.15, 0.3), &sampled(8, 1.0, 0.3)),
        ["improved seconds"]
    );
    assert_eq!(
        findings(&sampled(8, 1.0, 0.3), &sampled(8, 1.05, 0.3)),
        [""; 0]
    );

    let few = compare(
        &sampled(3, 1.0, 0.3),
        &sampled(3, 2.0, 0.3),
        Rules::default(),
    );
    assert!(
        few.passes() && few.notes[0].contains("--repeat 4"),
        "{few:?}"
    );

    let mut elsewhere = sampled(8, 2.0, 0.3);
    elsewhere.runs[0].set("cpu", "y");
    let outcome = compare(&sampled(8, 1.0, 0.3), &elsewhere, Rules::default());
    assert!(
        outcome.passes() && outcome.notes[0].contains("CPU"),
        "{outcome:?}"
    );
}

#[test]
fn kernels_pass_the_same_gate() {
    let with_kernel = |seconds: f64| {
        let lines: String = (0..8)
            .map(|repeat| {
                format!(
                    "small/step,{repeat},{}\n",
                    seconds + 1e-5 * f64::from(repeat)
                )
            })
            .collect();
        Results {
            kernels: sheet::parse(&format!("kernel,repeat,seconds\n{lines}")).unwrap(),
            ..results(FIRST)
        }
    };
    assert_eq!(
        findings(&with_kernel(0.01), &with_kernel(0.012)),
        ["regression seconds"]
    );
    assert_eq!(
        findings(&with_kernel(0.01), &results(FIRST)),
        ["regression run"]
    );
}

#[test]
fn without_errors_the_answer_itself_is_gated() {
    let side = |row: &str| Results {
        runs: sheet::parse(&format!(
            "n,status,residual,u_min,u_max\n10,converged,{row}\n"
        ))
        .unwrap(),
        ..Results::default()
    };
    for (row, expected) in [
        ("0.50001,-0.2000000001,0", &[][..]),
        ("0.6,-0.2,0", &["regression residual"]),
        ("0.5,-0.21,0", &["regression u_min"]),
        ("0.5,-0.2,NaN", &["regression u_max"]),
    ] {
        assert_eq!(findings(&side("0.5,-0.2,0"), &side(row)), expected);
    }
}

#[test]
fn two_sides_with_no_result_do_not_pass() {
    let side = results("10,ra,timeout,,,,,,,\n");
    assert!(!compare(&side, &side, Rules::default()).passes());
}
