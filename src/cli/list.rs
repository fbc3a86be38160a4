//! `mongebench list`.

use super::output::{Exit, emit};
use crate::harness::case::Case;
use crate::harness::{Result, builtin};

pub fn execute() -> Result<Exit> {
    let mut out = String::from("Cases, for `mongebench run CASE`:\n");
    for (name, text) in builtin::CASES {
        let case = Case::built_in(name, text)?;
        out += &format!(
            "  {name:<12} {:>5} runs  {}\n",
            case.studies
                .iter()
                .map(|study| study.combinations().count())
                .sum::<usize>(),
            case.title
        );
    }
    out += "\nProblems, for `--problem NAME` or a study's `problem`:\n";
    for (name, problem) in builtin::problems() {
        let formulas = [
            ("u", &problem.exact),
            ("f", &problem.f),
            ("g", &problem.g),
            ("start", &problem.start),
        ];
        let given: Vec<String> = formulas
            .iter()
            .filter_map(|(symbol, formula)| Some(format!("{symbol} = {}", formula.as_ref()?)))
            .collect();
        out += &format!(
            "  {name:<21} {}\n  {:<21}   {}\n",
            problem.about,
            "",
            given.join("; ")
        );
    }
    emit(out).map(|()| Exit::Success)
}
