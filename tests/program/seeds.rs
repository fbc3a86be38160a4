//! Tables and verdicts over several seeds.

use crate::support::*;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

#[test]
fn tables_give_medians_and_counts_beside_the_paper_and_verdicts_an_interval() {
    let folder = Folder::with_case(
        "[[study]]
        name = 'far'
        problem = 'example-4'
        scheme = 'newton'
        degree = 1
        n = [10, 20]
        output = [{ kind = 'convergence' }, { kind = 'table', show = 'iterations', rows = 'n' }]
        [[study]]
        name = 'other'
        problem = 'exp'
        n = 4",
    );
    folder.run("run case.toml --only study=other", 0);
    folder.run(
        "run case.toml --set seed=1,2,3,4,5 --name seeds --only study=far",
        0,
    );
    let runs = rows(&folder.read("results/seeds/runs.csv"));
    // A later command adds to the same folders.
    folder.run(
        "run case.toml --set seed=1,2,3,4,5 --name seeds --only study=other",
        0,
    );
    assert_eq!(rows(&folder.read("results/seeds/runs.csv")).len(), 15);
    assert_eq!(column(&runs, "study"), ["far"; 10]);
    let table = |name: &str| rows(&folder.read(&format!("reports/seeds/tables/{name}.csv")));
    for (level, runs) in runs.chunks(5).enumerate() {
        let converged = || runs.iter().filter(|row| row["status"] == "converged");
        let of = |name: &str| median(converged().map(|row| number(row, name)).collect());
        let count = format!("{} of 5", converged().count());
        let counts = &table("far-iterations")[level];
        let steps = counts["iterations"].trim_end_matches(|c: char| !c.is_ascii_digit());
        assert_eq!(steps, of("iterations").to_string());
        assert_eq!(counts["iterations seeds converged"], count);
        let beside = &table("far-convergence-paper")[level];
        assert_eq!(beside["seeds converged"], count);
        assert_eq!(beside["iterations paper"], counts["iterations paper"]);
        assert!(number(beside, "iterations paper") > 0.0);
        assert_says(&beside["u_l2 ours"], &format!("{:.3e}", of("u_l2")));
    }
    let is_convex = |seed: usize| {
        [seed, seed + 5]
            .iter()
            .all(|&run| runs[run]["status"] == "converged")
    };
    let holding = (0..5).filter(|&seed| is_convex(seed)).count();
    let intervals = [
        "0 to 43",
        "4 to 62",
        "12 to 77",
        "23 to 88",
        "38 to 96",
        "57 to 100",
    ];
    let claims = table("claims");
    let convex = claims
        .iter()
        .find(|row| row["claim"].contains("ends convex"));
    assert_says(
        &convex.unwrap()["seed by seed"],
        &format!(
            "holds for {holding} of 5 seeds (95% interval {}%)",
            intervals[holding]
        ),
    );
}

#[test]
fn another_mesh_family_keeps_the_papers_numbers_and_its_own_verdicts() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = 'example-1'\nscheme = 'newton'\ndegree = 1\nn = [10, 20]",
    );
    folder.run("run case.toml --set mesh=uniform --name one", 0);
    let beside = rows(&folder.read("reports/one/tables/study-1-convergence-paper.csv"));
    assert!(number(&beside[0], "p_energy paper") > 0.0);
    folder.run("run case.toml --set mesh=uniform,staggered --name two", 0);
    let checks = |name: &str| {
        let claims = rows(&folder.read(&format!("reports/{name}/tables/claims.csv")));
        claims[0]["checks passed"].clone()
    };
    assert!(checks("one").ends_with("of 4") && checks("two").ends_with("of 8"));
}
