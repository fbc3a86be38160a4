//! From one or several sets of results to a report.

use std::collections::BTreeSet;

use super::document::{Figured, Item, Report, Section};
use super::findings::{Facts, default_answer};
use super::groups::{distinct, unique};
use super::numbers::Evidence;
use super::outputs::{Catalogue, Duel, default_outputs, ratio_tables};
use super::prose::{enumerated, typeset, with_dollars};
use super::symbols::SPACES;
use super::{doubts, paper};
use crate::harness::case::{Kind, Layout, Narrative, Output, Piece, Width};
use crate::harness::results::Results;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{BY_ROUNDING, Column, Row, Tally};
use crate::harness::text::{counted, shortened};

/// What our results are called beside those of other solvers.
const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// What a command line may choose in place of the case.
#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub width: Option<Width>,
    pub no_paper: bool,
}

/// The first set of results gives the title, the findings and the verdicts on the paper's claims.
pub fn report_of(sources: &[Results], choices: Choices) -> Report {
    let first = &sources[0];
    let manifest = first.manifest.clone().unwrap_or_default();
    let narrative = manifest.narrative.clone().unwrap_or_default();
    let with_paper = !(choices.no_paper || narrative.no_paper);
    let merged = (sources.len() > 1).then(|| merge(sources));
    let results = merged.as_ref().unwrap_or(first);
    let catalogue = Catalogue::new(results, with_paper);
    let layouts: Vec<&Layout> = sources
        .iter()
        .flat_map(|source| &source.manifest)
        .flat_map(|manifest| &manifest.studies)
        .collect();
    let mut sections = Vec::new();
    let has_own_race = layouts
        .iter()
        .flat_map(|layout| &layout.outputs)
        .any(|output| output.kind == Kind::WorkPrecision);
    if merged.is_some()
        && !(has_own_race
            && results.runs.iter().all(|row| {
                layouts
                    .iter()
                    .any(|layout| layout.name == row.text(Column::Study))
            }))
    {
        let items = catalogue.draw(
            &Output::new(Kind::WorkPrecision, &[]),
            &unique(results.runs.iter()),
        );
        sections.push(Section {
            name: "side-by-side".into(),
            title: "Side by side".into(),
            items,
            ..Section::default()
        });
    }
    let mut studies = Vec::new();
    for study in distinct(
        layouts
            .iter()
            .map(|layout| layout.name.as_str())
            .chain(results.runs.iter().map(|row| row.text(Column::Study))),
    ) {
        let rows = unique(
            results
                .runs
                .iter()
                .filter(|row| row.text(Column::Study) == study),
        );
        let unknown = Layout {
            name: if study.is_empty() { "runs" } else { study }.into(),
            ..Layout::default()
        };
        if !rows.is_empty() {
            let own: Vec<&Layout> = layouts
                .iter()
                .copied()
                .filter(|layout| layout.name == study)
                .collect();
            let own = if own.is_empty() { vec![&unknown] } else { own };
            let outputs = outputs_of(&own, &rows);
            sections.push(section(&catalogue, own[0], &outputs, &rows));
            studies.push((outputs, rows));
        }
    }
    let duels: Vec<Duel> = (studies.iter())
        .flat_map(|(outputs, rows)| {
            outputs
                .iter()
                .flat_map(|output| catalogue.duels(output, rows))
        })
        .collect();
    if !duels.is_empty() {
        let ratios = Section {
            name: "ratios".into(),
            title: "Against the peers".into(),
            items: ratio_tables(&duels),
            ..Section::default()
        };
        sections.insert(0, ratios);
    }
    let mut report = Report {
        name: first.name.clone(),
        is_variant: manifest.variant_of.is_some(),
        title: title(sources),
        description: manifest.description,
        notation: if narrative.text.is_empty() {
            notation(&results.runs)
        } else {
            String::new()
        },
        colophon: colophon(first),
        origins: sources.iter().map(origin).collect(),
        cautions: cautions(sources, &results.runs),
        claims: if with_paper {
            paper::claims(first)
        } else {
            Vec::new()
        },
        sections,
        width: choices.width.or(narrative.width).unwrap_or_default(),
        warnings: refused_formulas(&narrative, &manifest.studies),
        ..Report::default()
    };
    let evidence = |runs| Evidence {
        runs,
        duels: &duels,
        with_paper,
    };
    report.narrate(
        &narrative,
        &manifest.studies,
        [&first.runs[..], &results.runs].map(evidence),
    );
    report.with_file_names()
}

impl Report {
    /// Adds the findings and the text of a case, from its own rows; or else the default findings, from all rows.
    fn narrate(&mut self, narrative: &Narrative, studies: &[Layout], [own, all]: [Evidence; 2]) {
        let floats = self.items().filter_map(Item::provenance);
        let floats: BTreeSet<String> = floats.map(|from| from.label.clone()).collect();
        let facts = Facts::new(&narrative.numbers, &own, floats);
        for number in &narrative.numbers {
            match facts.number(&number.label) {
                Some(figured) => self.numbers.push(Figured {
                    caption: typeset(&number.caption),
                    ..figured.clone()
                }),
                None => self.lacking.push(number.label.clone()),
            }
        }
        let mut answer = facts.answer(&narrative.findings);
        let asked = Some(&self.title)
            .filter(|title| title.ends_with('?'))
            .cloned();
        let asked = (Some(with_dollars(narrative.question.trim()).0).filter(|own| !own.is_empty()))
            .or(asked);
        self.question = if answer.sentences.is_empty() {
            let question;
            (question, answer) = default_answer(&all);
            self.numbers.append(&mut answer.numbers);
            // The case's question is not the one that is answered, if its own findings lack their rows.
            asked
                .filter(|_| narrative.findings.is_empty())
                .unwrap_or(question.into())
        } else {
            asked.unwrap_or("What do the runs show?".into())
        };
        (self.findings, self.reservations) = (answer.sentences, answer.reservations);
        self.numbers
            .extend(self.claims.iter().flat_map(|claim| claim.numbers.clone()));
        self.figure = narrative.figure.clone();
        self.text = facts.sentences(&narrative.text);
        for section in &mut self.sections {
            let study = studies.iter().find(|study| study.name == section.name);
            let text = study.map(|study| facts.sentences(&study.text));
            section
                .items
                .splice(0..0, text.filter(|text| !text.is_empty()).map(Item::Text));
        }
    }
}

/// That of the first source, with what tells this report from the case's own.
fn title(sources: &[Results]) -> String {
    let Results { name, manifest, .. } = &sources[0];
    let manifest = manifest.clone().unwrap_or_default();
    let mut title = Some(manifest.title.clone())
        .filter(|title| !title.is_empty())
        .unwrap_or(name.clone());
    if manifest.variant_of.is_some() {
        let changes = manifest
            .changes()
            .map(|changes| format!(": {}", shortened(changes, 60)));
        title += &format!(" ({name}{})", changes.unwrap_or_default());
    }
    let others: Vec<&str> = sources[1..]
        .iter()
        .map(|source| source.name.as_str())
        .collect();
    if !others.is_empty() {
        title += &format!(", beside {}", others.join(", "));
    }
    title
}

/// A warning for each formula between `$` signs that stays text.
fn refused_formulas(narrative: &Narrative, studies: &[Layout]) -> Vec<String> {
    let findings = (narrative.findings.iter().chain(&narrative.text))
        .chain(studies.iter().flat_map(|study| &study.text));
    let pieces = findings
        .flat_map(|finding| &finding.0)
        .flat_map(|wording| wording.pieces());
    let words = pieces.filter_map(|piece| {
        if let Piece::Words(words) = piece {
            Some(words)
        } else {
            None
        }
    });
    let captions = studies
        .iter()
        .flat_map(|study| &study.outputs)
        .map(|output| output.caption.clone());
    let texts: Vec<String> = words
        .chain(captions)
        .chain([narrative.question.clone()])
        .collect();
    let refused = distinct(texts.iter().flat_map(|text| with_dollars(text).1));
    let warning = |source| {
        format!(
            "`${}$` is printed as text, since it is outside the mathematics that a caption may hold",
            shortened(source, 60)
        )
    };
    refused.into_iter().map(warning).collect()
}

/// The outputs that any source's study of one name asks for.
fn outputs_of(layouts: &[&Layout], rows: &[&Row]) -> Vec<Output> {
    let mut outputs: Vec<Output> = Vec::new();
    for layout in layouts {
        let mut asked = if layout.outputs.is_empty() {
            default_outputs(rows)
        } else {
            layout.outputs.clone()
        };
        asked.retain(|output| !outputs.contains(output));
        outputs.extend(asked);
    }
    outputs
}

fn section(catalogue: &Catalogue, layout: &Layout, outputs: &[Output], rows: &[&Row]) -> Section {
    let mut items: Vec<Item> = failures(rows).into_iter().map(Item::Note).collect();
    items.extend(
        outputs
            .iter()
            .flat_map(|output| catalogue.draw(output, rows)),
    );
    let title = if layout.title.is_empty() {
        &layout.name
    } else {
        &layout.title
    };
    Section {
        name: layout.name.clone(),
        title: title.clone(),
        description: layout.description.clone(),
        items,
    }
}

/// Says so if some runs did not converge.
fn endings(rows: &[&Row]) -> Option<String> {
    let any_failed = rows.iter().any(|row| !row.converged());
    any_failed.then(|| format!("Of {}.", Tally::of(rows).endings()))
}

fn cautions(sources: &[Results], runs: &[Row]) -> Vec<String> {
    let runs = unique(runs.iter());
    let notices = sources.iter().flat_map(|source| &source.notices);
    let notices = notices.map(|notice| format!("In {notice}."));
    endings(&runs)
        .into_iter()
        .chain(doubts::sentences(&runs))
        .chain(doubts::kept_promises(&runs))
        .chain(notices)
        .collect()
}

/// The same in a sentence that a paper could print.
fn failures(rows: &[&Row]) -> Option<String> {
    let tally = Tally::of(rows);
    let clause = |&(status, count): &(&str, usize)| {
        let ending = match status {
            "converged" => return None,
            "max_iterations" => "ran out of steps".into(),
            "nonconvex" => "ended at a root that is not convex".into(),
            "unresolved" => "did not reach the accuracy".into(),
            "timeout" => "ran out of time".into(),
            "out_of_memory" => "ran out of memory".into(),
            "diverged" | "failed" => status.into(),
            BY_ROUNDING => "broke down in rounding (which is no evidence either way)".into(),
            _ => format!("ended as “{status}”"),
        };
        Some(format!("{count} {ending}"))
    };
    let clauses: Vec<String> = tally.statuses.iter().filter_map(clause).collect();
    (!clauses.is_empty()).then(|| {
        format!(
            "Of {}, {}.",
            counted(rows.len(), "run"),
            enumerated(&clauses)
        )
    })
}

fn notation(runs: &[Row]) -> String {
    let used = SPACES
        .iter()
        .filter(|space| runs.iter().any(|row| row.text("space") == space.0));
    let clauses: Vec<String> = used
        .map(|(name, symbol)| format!("${symbol}$ is the {name} space"))
        .collect();
    match clauses[..] {
        [] => String::new(),
        _ => typeset(&format!("Here {}, of degree $m$.", enumerated(&clauses))),
    }
}

fn colophon(source: &Results) -> String {
    let Some(manifest) = &source.manifest else {
        return String::new();
    };
    let values = |column: Column| {
        distinct(
            source
                .runs
                .iter()
                .map(|row| row.text(column))
                .filter(|text| !text.is_empty()),
        )
    };
    let machine = match (&values(Column::Cpu)[..], &values(Column::Threads)[..]) {
        ([cpu], ["1"]) => format!(", each run on one thread of the processor {cpu}"),
        ([cpu], [threads]) => format!(", each run on {threads} threads of the processor {cpu}"),
        ([], _) => String::new(),
        _ => "; their times are not all comparable, since processors or threads differ".into(),
    };
    format!(
        "The results were computed with {PROGRAM} {}{machine}.",
        manifest.version
    )
}

fn origin(source: &Results) -> String {
    let values = |name: &str| {
        distinct(
            source
                .runs
                .iter()
                .map(|row| row.text(name))
                .filter(|text| !text.is_empty()),
        )
    };
    let mut parts = vec![counted(source.runs.len(), "row")];
    parts.extend(source.manifest.iter().map(|manifest| {
        let program = match manifest.version.as_str() {
            "" => "measured".into(),
            version => format!("mongebench {version}"),
        };
        format!("{program} at commit {}, {}", manifest.commit, manifest.date)
    }));
    let programs = values("program");
    let cpus = values("cpu");
    let threads = values("threads");
    parts.extend(
        [
            ("", programs),
            ("", cpus.clone()),
            ("threads a run: ", threads.clone()),
        ]
        .iter()
        .filter(|part| !part.1.is_empty())
        .map(|(lead, list)| format!("{lead}{}", list.join(" or "))),
    );
    if cpus.len() > 1 || threads.len() > 1 {
        parts.push("the times are not all comparable".into());
    }
    if values("engine").len() > 1 {
        parts.push("the rows come from more than one version of the engine".into());
    }
    format!("{}: {}.", source.name, parts.join("; "))
}

/// All rows, each with its source, and with run ids that no two sources share.
fn merge(sources: &[Results]) -> Results {
    let mut merged = Results::default();
    for (index, source) in sources.iter().enumerate() {
        let is_ambiguous = sources
            .iter()
            .filter(|other| other.name == source.name)
            .count()
            > 1;
        let is_our_only = |source: &Results| {
            source.manifest.is_some()
                && sources.iter().flat_map(|other| &other.manifest).count() == 1
        };
        let name = if is_our_only(source) && sources.iter().all(|other| other.name != PROGRAM) {
            PROGRAM.into()
        } else if is_ambiguous {
            format!("{} ({})", source.name, index + 1)
        } else {
            source.name.clone()
        };
        let renamed = |id: &str| {
            if id.is_empty() {
                String::new()
            } else {
                format!("{index}:{id}")
            }
        };
        let copy = |rows: &[Row]| -> Vec<Row> {
            let Some(first) = rows.first() else {
                return Vec::new();
            };
            let header = first.header.widened(&[SOURCE, Column::Study.name()]);
            let copy_row = |row: &Row| {
                let mut copy = Row::from_row(&header, row);
                copy.set(SOURCE, &name);
                copy.set(Column::Run, renamed(row.text(Column::Run)));
                if row.text(Column::Study).is_empty() {
                    copy.set(Column::Study, &name);
                }
                copy
            };
            rows.iter().map(copy_row).collect()
        };
        merged.runs.extend(copy(&source.runs));
        merged.history.extend(copy(&source.history));
        merged.levels.extend(copy(&source.levels));
        merged.views.extend(
            source
                .views
                .iter()
                .map(|(id, views)| (renamed(id), views.clone())),
        );
    }
    merged
}
