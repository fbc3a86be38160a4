//! The page: one file and its figures, with no script and nothing from the network.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::image::Image;
use super::prose::{Fragment, fragments, unmarked};
use crate::report::document::{Claim, Item, Picture, Report, SHOWN_ROWS, Table};
use crate::report::symbols::markup;

pub fn page(report: &Report) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (unmarked(&report.title)) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { (prose(&report.title)) }
                @if !report.description.is_empty() { p { (prose(&report.description)) } }
                @for origin in &report.origins { p.small { (origin) } }
                @if !report.cautions.is_empty() {
                    ul.cautions { @for caution in &report.cautions { li { (prose(caution)) } } }
                }
                @if report.sections.len() > 1 {
                    nav { @for section in &report.sections { a href={ "#" (section.name) } { (prose(&section.title)) } } }
                }
                @if !report.claims.is_empty() {
                    h2 { "The paper's claims" }
                    p.small { "Each verdict is computed from the rows of this report. A claim holds if all its checks pass, holds in part if at least half do, and otherwise does not hold." }
                    @for entry in &report.claims { (claim(entry)) }
                }
                @for section in &report.sections {
                    h2 id=(section.name) { (prose(&section.title)) }
                    @if !section.description.is_empty() { p { (prose(&section.description)) } }
                    @for item in &section.items {
                        "\n"
                        @match item {
                            Item::Table(entry) => (table(entry)),
                            Item::Picture(entry) => (picture(entry)),
                            Item::Note(text) => p.small { (prose(text)) },
                        }
                    }
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn claim(claim: &Claim) -> Markup {
    let failed_first = [false, true]
        .into_iter()
        .flat_map(|passed| claim.checks.iter().filter(move |check| check.1 == passed));
    html! {
        div.claim {
            span.verdict.(claim.verdict.replace(' ', "-")) { (claim.verdict) }
            div {
                p { (claim.statement) }
                @if !claim.seeds.is_empty() { p { "Seed by seed, it " (claim.seeds) "." } }
                p.small { "Rule: " (claim.rule) }
                @if !claim.untested.is_empty() { p.small { "Not tested by these rows: " (claim.untested) "." } }
                details.small open[claim.checks.len() <= 5] {
                    summary { (claim.tally) " checks pass" }
                    ul { @for (text, passed) in failed_first.take(SHOWN_ROWS) { li { (if *passed { "✓ " } else { "✗ " }) (text) } } }
                }
            }
        }
    }
}

/// A text with its code set as such.
fn prose(text: &str) -> Markup {
    html! {
        @for fragment in fragments(text) {
            @match fragment {
                Fragment::Text(text) => (text),
                Fragment::Code(text) => code { (text) },
            }
        }
    }
}

fn picture(picture: &Picture) -> Markup {
    let shown = picture.images()[0];
    let path = picture.path(shown);
    html! {
        figure {
            // A bitmap is drawn at twice its size.
            img src=(path) srcset=[(shown == Image::Png).then(|| format!("{path} 2x"))] alt=(unmarked(&picture.caption));
            figcaption {
                (prose(&picture.caption))
                @for &image in picture.images() { " " a.small href=(picture.path(image)) { (image.extension().to_uppercase()) } }
                @for note in &picture.notes { p.small { (prose(note)) } }
            }
        }
    }
}

/// One of our column names, typeset; any other text as it is.
fn heading(name: &str) -> Markup {
    let Some(label) = markup(name) else {
        return html! { (name) };
    };
    html! { span title=(name) { (PreEscaped(label.replace("_{", "<sub>").replace('}', "</sub>"))) } }
}

pub fn table(table: &Table) -> Markup {
    let groups = table.groups();
    html! {
        figure {
            figcaption {
                (prose(&table.caption)) " "
                a.small href={ "tables/" (table.name) ".csv" } { "CSV" } " "
                a.small href={ "tables/" (table.name) ".tex" } { "LaTeX" }
            }
            div.scroll {
                table {
                    thead {
                        @if !groups.is_empty() {
                            tr { @for (group, span) in &groups { th.group[!group.is_empty()] colspan=(span) { (heading(group)) } } }
                        }
                        tr { @for column in &table.columns { th.text[column.is_text] { (heading(&column.name)) } } }
                    }
                    tbody {
                        @for (index, row) in table.shown_rows().iter().enumerate() {
                            tr.block[table.starts_block(index)] id=[table.anchors.get(index)] {
                                @for (place, (cell, column)) in row.iter().zip(&table.columns).enumerate() {
                                    @let cell = html! { @if let Some(link) = table.links.get(&(index, place)) { a href=(link) { (cell) } } @else { (cell) } };
                                    @if column.is_text { td.text { (cell) } } @else { td { (cell) } }
                                }
                            }
                        }
                    }
                }
            }
            @for note in table.shown_notes() { p.small { (prose(&note)) } }
        }
    }
}
