//! What the machine around a sweep may do to it.

use std::process::{Child, Command, Stdio};

use crate::support::*;

/// Starts a copy of the program, as `installed` in the folder.
pub fn start_installed(folder: &Folder, line: &str) -> Child {
    // A copy that this process wrote might still be open in a child of another test.
    let copied = Command::new("cp")
        .arg(PROGRAM)
        .arg(folder.path("installed"))
        .status();
    assert!(copied.unwrap().success());
    Command::new(folder.path("installed"))
        .args(line.split(' '))
        .current_dir(folder.path(""))
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

/// Puts something else in its place, as a linker or an installer does.
pub fn reinstall(folder: &Folder) {
    folder.write("next", "another program");
    std::fs::rename(folder.path("next"), folder.path("installed")).unwrap();
}

#[test]
fn a_sweep_ends_with_the_program_that_began_it() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = 'exp'\ndegree = 1\nn = 6\nseed = { from = 1, to = 60 }",
    );
    let mut sweep = start_installed(&folder, "run case.toml --jobs 1");
    wait_until("a run is stored", || !folder.records().is_empty());
    reinstall(&folder);
    assert!(sweep.wait().unwrap().success());
    assert_eq!(column(&folder.runs(), "status"), ["converged"; 60]);
}

/// In a mount namespace of its own, plain files stand in for the hierarchies, with a limit at the top of each.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs mount namespaces"]
fn a_limit_on_a_parent_cgroup_counts() {
    let script = r#"
        for top in $(awk '/ - cgroup2? / {print $5}' /proc/self/mountinfo); do
            mount -t tmpfs limits "$top" || exit 9
            echo 1073741824 | tee "$top/memory.max" >"$top/memory.limit_in_bytes"
        done
        exec "$0" run case.toml --dry-run"#;
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = 900");
    let output = Command::new("unshare")
        .args([
            "--map-root-user",
            "--mount",
            "--propagation=private",
            "sh",
            "-c",
            script,
            PROGRAM,
        ])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert_says(
        &String::from_utf8_lossy(&output.stderr),
        "this machine has 1.0 GiB",
    );
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn a_dry_run_counts_the_factor_that_auto_may_fall_back_on() {
    let predicted = |settings: &str, solver: &str| -> f64 {
        let case = format!("[[study]]\n{settings}\nsolver = '{solver}'");
        let data = Folder::with_case(&case)
            .run("run case.toml --dry-run", 0)
            .data;
        let (_, rest) = data.split_once("predicted memory: ").unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    };
    for settings in [
        "problem = 'example-2'\nscheme = 'newton'\nn = 160",
        "problem = 'exp'\nn = 128",
        "problem = 'exp-3d'\nn = 10",
    ] {
        let [cg, direct, auto] = ["cg", "direct", "auto"].map(|solver| predicted(settings, solver));
        assert!(
            cg < direct && direct <= auto,
            "{settings}: {cg}, {direct}, {auto}"
        );
        assert!(auto <= cg + direct, "{settings}: {cg}, {direct}, {auto}");
    }
}
