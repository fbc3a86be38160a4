//! From one or several sets of results to a report.

use super::background::{PROGRAM, cautions, colophon, failures, notation, origin, title};
use super::document::{Item, Report, Section};
use super::groups::{distinct, unique};
use super::numbers::Evidence;
use super::outputs::{Catalogue, Duel, default_outputs, ratio_tables};
use super::paper;
use crate::harness::case::{Kind, Layout, Output, Width};
use crate::harness::results::Results;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row};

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
