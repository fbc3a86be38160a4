//! Times are judged against the yardstick. The tests write the times themselves.

use crate::support::*;

/// One run with ten samples, on a machine that takes `drift` times as long as usual.
fn write_sitting(folder: &Folder, name: &str, seconds: f64, drift: f64, has_yardstick: bool) {
    let cells = |repeat: u32| {
        let yardstick = if has_yardstick {
            (0.02 * drift).to_string()
        } else {
            String::new()
        };
        format!(
            "{},{yardstick}\n",
            seconds * drift * (1.0 + 0.002 * f64::from(repeat))
        )
    };
    let samples: String = (1..=10)
        .map(|repeat| format!("ra,{repeat},{}", cells(repeat)))
        .collect();
    folder.write(
        &format!("{name}/runs.csv"),
        format!("run,n,seconds,yardstick_seconds\nra,4,{}", cells(5)),
    );
    folder.write(
        &format!("{name}/samples.csv"),
        format!("run,repeat,seconds,yardstick_seconds\n{samples}"),
    );
}

#[test]
fn compare_tells_a_slower_engine_from_a_slower_machine() {
    let folder = Folder::new();
    write_sitting(&folder, "base", 0.1, 1.0, true);
    for (seconds, drift, has_yardstick, code) in [
        (0.1, 2.0, true, 0),
        (0.1, 0.5, true, 0),
        (0.13, 2.0, true, 1),
        (0.13, 0.5, true, 1),
        (0.11, 1.0, true, 1),
        (0.1, 2.0, false, 1),
        (0.1, 1.0, false, 0),
    ] {
        write_sitting(&folder, "new", seconds, drift, has_yardstick);
        folder.run("compare base new", code);
    }
}

#[test]
fn a_run_within_one_time_slice_need_not_follow_the_yardstick() {
    let folder = Folder::new();
    write_sitting(&folder, "busy", 0.0005, 2.0, true);
    write_sitting(&folder, "idle", 0.001, 1.0, true);
    assert_says(&folder.run("compare busy idle", 0).data, "unproven");
}

#[test]
fn the_history_draws_and_marks_times_against_the_yardstick() {
    let folder = Folder::new();
    folder.write(
        "history/commits.csv",
        "commit,machine,snapshot\na,desk,sa\nb,desk,sb\nc,desk,sc\nd,desk,sd\n",
    );
    write_sitting(&folder, "history/sa", 0.1, 1.0, false);
    write_sitting(&folder, "history/sb", 0.1, 1.0, true);
    write_sitting(&folder, "history/sc", 0.1, 2.0, true);
    write_sitting(&folder, "history/sd", 0.15, 1.0, true);
    folder.run("report history", 0);
    let steps = rows(&folder.read("reports/history/tables/steps-table.csv"));
    assert_eq!(column(&steps, "commit"), ["d"]);
    let figure = folder.read("reports/history/figures/time-commits.svg");
    assert_says(&figure, "seconds / yardstick");
    assert_says(&figure, "×1.50");
    assert_says(
        &folder.read("reports/history/index.html"),
        "want of a yardstick: 1 measurement",
    );
}

#[test]
fn every_sample_has_its_yardstick_and_the_run_their_median() {
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = 4");
    folder.run("run case.toml", 0);
    folder.run("run case.toml --repeat 3", 0);
    let samples = rows(&folder.read("results/case/samples.csv"));
    let mut times: Vec<f64> = samples
        .iter()
        .map(|row| number(row, "yardstick_seconds"))
        .collect();
    times.sort_by(f64::total_cmp);
    assert!(
        times.len() == 3 && times.iter().all(|&time| time > 0.0),
        "{times:?}"
    );
    assert_eq!(number(&folder.runs()[0], "yardstick_seconds"), times[1]);
}
