//! No command replaces an input or a stranger's file, or solves what it cannot save.

use crate::support::*;

const CASE: &str = "[[study]]\nexact = 'r^2'\nn = 2\ndegree = 1\nspace = 'standard'";
const SOLVE: &str = "solve --exact r^2 --degree 1 --space standard";

#[test]
fn an_input_is_never_an_output_under_any_name() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    folder.run(&format!("{SOLVE} --n 2 --moved m.msh"), 0);
    folder.write("a.csv", "n,u_l2\n4,1e-2\n");
    for (line, file) in [
        ("compare a.csv a.csv --csv a.csv", "a.csv"),
        ("compare a.csv a.csv --markdown results/../a.csv", "a.csv"),
        (
            "compare results/case results/case --csv results/case/samples.csv",
            "results/case/samples.csv",
        ),
        (
            &format!("{SOLVE} --mesh m.msh --moved absent/../m.msh"),
            "m.msh",
        ),
    ] {
        let before = folder.read(file);
        assert_says(&folder.run(line, 2).messages, "an input");
        assert_eq!(folder.read(file), before);
    }
    assert!(!folder.path("absent").exists());
    folder.run("compare a.csv a.csv --csv both --markdown ./both", 2);
    folder.run(
        "compare results/case results/case --csv results/case/changes.csv",
        0,
    );
}

#[test]
fn a_strangers_file_in_our_folders_stays() {
    for file in [
        "results/case/runs.csv",
        "results/case/manifest.json",
        "reports/case/index.html",
    ] {
        let folder = Folder::with_case(CASE);
        folder.write(file, "mine");
        assert_says(
            &folder.run("run case.toml", 2).messages,
            "not written by mongebench",
        );
        assert_eq!(
            (folder.read(file).as_str(), folder.records().len()),
            ("mine", 0)
        );
    }
}

#[test]
fn our_folders_are_known_without_their_hidden_files() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    for list in ["results/case/.written", "reports/case/.written-report"] {
        std::fs::remove_file(folder.path(list)).unwrap();
    }
    folder.run("run case.toml --force", 0);
}

#[test]
fn what_cannot_be_saved_is_refused_before_the_solve() {
    let folder = Folder::with_case(CASE);
    // Not even root can write in the first, or under the second.
    for place in ["/proc", "case.toml"]
        .into_iter()
        .skip(usize::from(!cfg!(target_os = "linux")))
    {
        let output = folder.run(&format!("{SOLVE} --vtu ok.vtu --plot {place}/u.png"), 2);
        assert_eq!(output.data, "");
        for flag in ["--reports", "--results"] {
            let output = folder.run(&format!("run case.toml {flag} {place}"), 2);
            assert_says(&output.messages, "cannot write");
        }
        assert!(folder.records().is_empty());
    }
    folder.write("a.csv", "n,u_l2\n4,1e-2\n");
    for name in ["../x", ""] {
        let output = folder.call(&["report", "a.csv", "--name", name], 2);
        assert_says(&output.messages, "it names a folder");
    }
}
