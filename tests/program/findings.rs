//! Numbers and findings follow the rows.

use std::collections::BTreeMap;

use crate::support::*;

const CASE: &str = r#"
question = "Which space is better?"

[[finding]]
if = "gain < 1 and failed == 0"
text = "The standard space wins, by {gain}."
else = [{ if = "gain > 1", text = "The standard space loses, by {gain}." }, "Who knows."]

[[finding]]
text = 'It takes {time} s at $n = {finest}$, {{really}}; the best order is {order}, with {where order}.'

[numbers]
failed = { show = "failed" }
time = { show = "seconds", take = "sum" }
finest = { show = "n", take = "max" }
order = { of = "orders", show = "u_l2", take = "max" }
cost = { show = "dofs", equal = "p_energy", only = { space = "standard" }, over = { space = "reconstructed" } }
share = { show = "runs", take = "share", where = "dofs > 10 * n^2" }

[[study]]
name = "s"
problem = "exp"
space = ["reconstructed", "standard"]
degree = 2
n = [4, 8, 12]

[[study.output]]
kind = "number"
label = "gain"
show = "u_l2"
only = { space = "standard", n = 8 }
over = { space = "reconstructed" }

[[study.output]]
kind = "number"
show = "u_l2"
only = { space = "standard" }
"#;

fn numbers(folder: &Folder, case: &str) -> BTreeMap<String, f64> {
    let rows = rows(&folder.read(&format!("reports/{case}/data/numbers.csv")));
    rows.iter()
        .map(|row| (row["label"].clone(), number(row, "value")))
        .collect()
}

/// The findings of a page, without markup.
fn findings(folder: &Folder, case: &str) -> Vec<String> {
    let page = folder.read(&format!("reports/{case}/index.html"));
    let list = page
        .split("<ul class=\"findings\">")
        .nth(1)
        .unwrap()
        .split("</ul>")
        .next()
        .unwrap();
    let text = |item: &str| item.split(['<', '>']).step_by(2).collect();
    list.split("<li>").skip(1).map(text).collect()
}

fn edit_runs(folder: &Folder, case: &str, edit: impl Fn(&mut Row)) {
    let path = format!("results/{case}/runs.csv");
    let text = folder.read(&path);
    let header: Vec<&str> = text.lines().next().unwrap().split(',').collect();
    let mut writer = csv::Writer::from_path(folder.path(&path)).unwrap();
    writer.write_record(&header).unwrap();
    for mut row in rows(&text) {
        edit(&mut row);
        writer
            .write_record(header.iter().map(|name| &row[*name]))
            .unwrap();
    }
}

fn swap_spaces(row: &mut Row) {
    let other = if row["space"] == "standard" {
        "reconstructed"
    } else {
        "standard"
    };
    row.insert("space".into(), other.into());
}

/// The rows and the layout of a committed result.
fn committed(case: &str) -> Folder {
    let folder = Folder::new();
    for file in ["runs.csv", "history.csv", "manifest.json"] {
        let path = format!("results/{case}/{file}");
        folder.write(&path, std::fs::read(project(&path)).unwrap());
    }
    folder
}

#[test]
fn each_kind_of_number_is_that_of_the_rows_and_the_wording_turns_with_them() {
    let folder = Folder::with_case(CASE);
    let messages = folder.run("run case.toml", 0).messages;
    let runs = folder.runs();
    let of = |name: &str| Vec::from_iter(runs.iter().map(|row| number(row, name)));
    let (errors, dofs) = (of("u_l2"), of("dofs"));
    let order = |fine: usize| (errors[fine - 1] / errors[fine]).ln() / 1.5f64.ln();
    // The standard space passes the other's last error between two of its own.
    let energy = of("p_energy");
    let past = (4..6).find(|&run| energy[run] <= energy[2]).unwrap();
    let share = (energy[2] / energy[past - 1]).ln() / (energy[past] / energy[past - 1]).ln();
    let found = numbers(&folder, "case");
    for (label, expected) in [
        ("gain", errors[4] / errors[1]),
        ("s-u_l2", errors[4]),
        ("time", of("seconds").iter().sum()),
        ("order", order(2).max(order(5))),
        (
            "cost",
            dofs[past - 1] * (dofs[past] / dofs[past - 1]).powf(share) / dofs[2],
        ),
        ("share", 50.0),
    ] {
        assert_close(found[label], expected, 1e-12, label);
    }
    assert_eq!((found["failed"], found.len()), (0.0, 8));
    assert_says(
        messages.lines().rev().nth(1).unwrap(),
        "case: The standard space wins, by 0.",
    );
    let second = &findings(&folder, "case")[1];
    for part in [
        "n = 12, {really};",
        "with Shm. The seconds are this implementation",
    ] {
        assert_says(second, part);
    }
    assert!(
        folder
            .path("reports/case/tables/s-convergence-standard.csv")
            .exists()
    );

    edit_runs(&folder, "case", swap_spaces);
    folder.run("report results/case", 0);
    assert_says(&findings(&folder, "case")[0], "The standard space loses");
    assert_close(
        numbers(&folder, "case")["gain"],
        errors[1] / errors[4],
        1e-12,
        "swapped",
    );

    folder.write("case.toml", CASE.replace("loses", "falls behind"));
    folder.run("report results/case --case case.toml", 0);
    assert_says(&findings(&folder, "case")[0], "falls behind");
}

#[test]
fn a_finding_that_lacks_its_rows_is_left_out() {
    let folder = Folder::with_case(&CASE.replace(", with {where order}", ""));
    folder.run("run case.toml --only space=standard --only n=4", 0);
    // With none of its own left, the report asks and answers a default question.
    let page = folder.read("reports/case/index.html");
    assert!(!page.contains("Which space") && page.contains("Every run converges"));
    folder.run("run case.toml --only space=standard", 0);
    let found = findings(&folder, "case");
    assert!(
        found.len() == 1 && found[0].starts_with("It takes"),
        "{found:?}"
    );
    assert!(!numbers(&folder, "case").contains_key("gain"));
}

#[test]
fn a_case_with_no_findings_gets_its_failures_and_orders() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = 'exp'\ndegree = 2\nn = [6, 12]\nmax_iterations = [1, 50]",
    );
    folder.run("run case.toml", 0);
    let runs = folder.runs();
    let order = (number(&runs[1], "p_energy") / number(&runs[3], "p_energy")).log2();
    let found = findings(&folder, "case");
    assert_eq!(
        found[0],
        "The iteration fails in 2 of 4 runs, and only with step limit = 1."
    );
    assert_says(&found[1], &format!("is {order:.2}."));
    assert_close(
        numbers(&folder, "case")["default/lowest-order"],
        order,
        1e-12,
        "order",
    );
}

#[test]
fn a_slip_in_a_label_a_number_or_a_finding_is_refused_with_its_line() {
    for (right, wrong, line, cause) in [
        (
            "by {gain}.\"\nelse",
            "by {gian}.\"\nelse",
            6,
            "did you mean `gain`",
        ),
        ("gain < 1 and", "gian < 1 and", 5, "`gian` is no label"),
        ("failed == 0", "failed", 5, "compares numbers"),
        (
            "label = \"gain\"",
            "label = \"time\"",
            29,
            "two outputs have the label `time`",
        ),
        (
            "label = \"gain\"",
            "label = \"a}b\"",
            29,
            "cannot be a label",
        ),
        ("show = \"n\"", "show = \"space\"", 15, "no column"),
        ("take = \"sum\"", "take = \"total\"", 14, "no way to take"),
        ("n = 8 }", "n = 9 }", 27, "has n = 9"),
        ("question =", "width = '8'\nquestion =", 2, "such as 345pt"),
        (
            "question =",
            "figure = 'gain'\nquestion =",
            2,
            "no output with a figure",
        ),
    ] {
        let folder = Folder::with_case(&CASE.replacen(right, wrong, 1));
        let messages = folder.run("run case.toml", 2).messages;
        assert_says(&messages, &format!("case.toml:{line}:"));
        assert_says(&messages, cause);
        assert!(folder.records().is_empty());
    }
}

#[test]
fn the_built_in_conclusions_turn_round_with_the_spaces() {
    for (case, before, after) in [
        (
            "comparison",
            "standard space is the faster",
            "reconstructed space is the faster",
        ),
        (
            "robustness",
            "reconstructed space is the more robust",
            "standard space is the more robust",
        ),
    ] {
        let folder = committed(case);
        for expected in [before, after] {
            folder.run(&format!("report results/{case}"), 0);
            let found = findings(&folder, case);
            assert!(found.len() <= 5);
            assert_says(&found[0], expected);
            edit_runs(&folder, case, swap_spaces);
        }
    }
}

#[test]
fn a_trend_is_judged_as_one_and_runs_that_rounding_decided_count_apart() {
    let folder = Folder::with_case(
        "finding = '{failed} of {runs} fail, and {apart} count apart.'\n\
         [numbers]\nfailed = { show = 'failed' }\nruns = { show = 'runs' }\napart = { show = 'rounding' }\n\
         [[study]]\nproblem = 'example-2'\nscheme = 'newton'\nspace = 'standard'\ndegree = 1\nn = 2\n\
         alpha = [1, 2, 3, 4, 5]\neta = [20, 60, 300]\noutput = { kind = 'table', show = 'converged', rows = 'eta' }",
    );
    folder.run("run case.toml", 0);
    // Only one series of five fails at the smallest η, but none against the trend.
    for (warning, verdict, finding) in [
        ("rounding", "holds", "1 of 13 fail, and 2"),
        ("", "does not hold", "3 of 15 fail, and 0"),
    ] {
        edit_runs(&folder, "case", |row| {
            let is_late = number(row, "alpha") > 3.0 && row["eta"] == "300";
            let fails = is_late || row["alpha"] == "1" && row["eta"] == "20";
            row.insert(
                "status".into(),
                if fails { "diverged" } else { "converged" }.into(),
            );
            row.insert("warnings".into(), if is_late { warning } else { "" }.into());
        });
        folder.run("report results/case", 0);
        let claims = rows(&folder.read("reports/case/tables/claims.csv"));
        let claim = claims
            .iter()
            .find(|row| row["claim"].contains("needs a large"))
            .unwrap();
        assert_eq!(claim["verdict"], verdict);
        assert_says(
            &claim["parts"],
            "onfirmed: fewer failures as η grows (fewer in 1 of 5",
        );
        assert_eq!(
            numbers(&folder, "case")["claims/penalty/part-1/falling"],
            1.0
        );
        assert_says(&findings(&folder, "case")[0], finding);
        let page = folder.read("reports/case/index.html");
        for part in [
            "2 stopped by rounding",
            "leave out 2 runs that rounding decided",
        ] {
            assert_eq!(page.contains(part), !warning.is_empty(), "{part}");
        }
    }
}

#[test]
fn every_built_in_case_has_a_question_and_findings_that_its_runs_can_give() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(project("cases")).unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        if text.contains("[[study]]") {
            let findings = text.matches("[[finding]]").count();
            assert!(
                (1..=5).contains(&findings) && text.contains("?\"\n"),
                "{path:?}"
            );
            folder.call(&["run", path.to_str().unwrap(), "--dry-run"], 0);
        }
    }
}

#[test]
fn a_number_in_a_script_is_refused_and_dollars_are_money() {
    let case = |text: &str| {
        let numbers = "[numbers]\norder = { show = 'n' }\n[[study]]\nproblem = 'exp'\nn = 4";
        Folder::with_case(&format!("[[finding]]\ntext = '{text}'\n{numbers}"))
    };
    let refused = case("It falls as $h^{order}$.").run("run case.toml", 2);
    assert_says(&refused.messages, "a number cannot stand in a script");
    let folder = case("It costs $5 and {order} or $6.");
    folder.run("run case.toml", 0);
    assert_eq!(findings(&folder, "case"), ["It costs $5 and 4 or $6."]);
}
