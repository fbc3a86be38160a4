//! From one or several sets of results to a report.

use super::document::{Item, Report, Section};
use super::groups::{Rows, distinct, unique};
use super::outputs::{Catalogue, default_outputs, ratio_tables};
use super::{doubts, paper};
use crate::harness::case::{Kind, Layout, Output};
use crate::harness::results::Results;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row, Tally};
use crate::harness::text::counted;

/// What our results are called beside those of other solvers.
const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// The first set of results gives the title and the verdicts on the paper's claims.
pub fn report_of(sources: &[Results]) -> Report {
    let merged = (sources.len() > 1).then(|| merge(sources));
    let results = merged.as_ref().unwrap_or(&sources[0]);
    let catalogue = Catalogue::new(results);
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
    sections.splice(0..0, ratios(&catalogue, &studies));
    let manifest = sources[0].manifest.clone().unwrap_or_default();
    let report = Report {
        title: if manifest.title.is_empty() {
            sources[0].name.clone()
        } else {
            manifest.title
        },
        description: manifest.description,
        origins: sources.iter().map(origin).collect(),
        cautions: cautions(sources, &results.runs),
        claims: paper::claims(&sources[0]),
        sections,
    };
    report.with_file_names()
}

/// The engine's times against those of the peers, in all studies that have any.
fn ratios(catalogue: &Catalogue, studies: &[(Vec<Output>, Rows)]) -> Option<Section> {
    let mut duels = Vec::new();
    for (outputs, rows) in studies {
        duels.extend(
            outputs
                .iter()
                .flat_map(|output| catalogue.duels(output, rows)),
        );
    }
    (!duels.is_empty()).then(|| Section {
        name: "ratios".into(),
        title: "Against the peers".into(),
        items: ratio_tables(&duels),
        ..Section::default()
    })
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
    let mut items: Vec<Item> = endings(rows).into_iter().map(Item::Note).collect();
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
