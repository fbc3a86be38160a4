//! The page: one file and its figures, with no script and nothing from the network.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::floats::{Body, Float, Floats, reference};
use crate::report::document::{
    Claim, Item, Phrase, Picture, Report, SHOWN_ROWS, Section, Sentence, Table,
};
use crate::report::doubts::MARK;
use crate::report::figure::{Figure, screen_width};
use crate::report::prose::{Fragment, fragments, number, text_and_math, unmarked};
use crate::report::symbols::heading;

/// A longer table is folded away, and so are more figures and notes.
const OPEN_ROWS: usize = 30;
const OPEN_FIGURES: usize = 3;
const OPEN_NOTES: usize = 4;

pub(super) fn document(title: &str, head: &Markup, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                (head)
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { (body) }
        }
    };
    page.into_string() + "\n"
}

struct Page<'p> {
    report: &'p Report,
    floats: &'p Floats<'p>,
}

pub(super) fn page(report: &Report, floats: &Floats) -> String {
    let page = Page { report, floats };
    let body = html! {
        nav { a href="../index.html" { "← All reports" } }
        h1 { (prose(&report.title)) }
        @if !report.question.is_empty() && report.question != report.title { p.question { (prose(&report.question)) } }
        @if !report.findings.is_empty() {
            ul.findings { @for finding in &report.findings { li { (page.sentence(finding)) } } }
        }
        @if !report.reservations.is_empty() { p.small { (prose(&report.reservations.join(" "))) } }
        @if let Some(lead) = floats.lead() { (page.float(lead)) }
        (page.background())
        nav {
            @for section in &report.sections { a href={ "#" (section.name) } { (prose(&section.title)) } }
            @if !report.claims.is_empty() { a href="#paper.claims" { "The paper's claims" } }
            a href="#for.manuscript" { "For a manuscript" }
        }
        @for (index, section) in report.sections.iter().enumerate() { "\n" (page.section(index, section)) }
        @if !report.claims.is_empty() {
            h2 id="paper.claims" { "The paper's claims" }
            p.small { "Each verdict is computed from the rows of this report. A claim holds if all its checks pass, and holds in part if at least half do, or all of one part." }
            @for entry in &report.claims { "\n" (claim(entry)) }
        }
        (page.manuscript())
    };
    document(&unmarked(&report.title), &html! {}, &body)
}

fn anchor(float: &Float) -> String {
    let (prefix, name) = float.body.id();
    format!("{prefix}{name}")
}

impl Page<'_> {
    fn sentence(&self, sentence: &Sentence) -> Markup {
        let link = |float: &Float| {
            html! { a href={ "#" (anchor(float)) } { (float.number) } }.into_string()
        };
        html! {
            @for phrase in &sentence.0 {
                @match phrase {
                    Phrase::Words(words) => (prose(words)),
                    Phrase::Number(figured) => (prose(&number(&figured.text))),
                    Phrase::Floats(label) => (PreEscaped(reference(&self.floats.labelled(label), "&nbsp;", link))),
                }
            }
        }
    }

    fn paragraph(&self, sentences: &[Sentence]) -> Markup {
        html! { @if !sentences.is_empty() { p { @for sentence in sentences { (self.sentence(sentence)) " " } } } }
    }

    fn background(&self) -> Markup {
        let report = self.report;
        html! {
            (self.paragraph(&report.text))
            @if !report.description.is_empty() { p { (prose(&report.description)) } }
            @if !report.notation.is_empty() { p { (prose(&report.notation)) } }
            details.small {
                summary { "Where the results come from" @if !report.cautions.is_empty() { ", and which to doubt" } }
                ul { @for line in report.cautions.iter().chain(&report.origins) { li { (prose(line)) } } }
            }
        }
    }

    fn section(&self, index: usize, section: &Section) -> Markup {
        let floats: Vec<&Float> = self.floats.in_section(index).collect();
        html! {
            h2 id=(section.name) { (prose(&section.title)) }
            @if !section.description.is_empty() { p { (prose(&section.description)) } }
            @for item in &section.items {
                @match item {
                    Item::Text(text) => (self.paragraph(text)),
                    Item::Note(text) => p.small { (prose(text)) },
                    Item::Picture(picture) => @if let Some(lead) = self.floats.lead().filter(|lead| lead.body.id().1 == picture.name) {
                        p.small { a href={ "#" (anchor(lead)) } { "Figure 1" } ", at the top, belongs to this study." }
                    },
                    Item::Table(_) => {},
                }
            }
            @for output in floats.chunk_by(|a, b| a.body.from() == b.body.from()) { (self.output(output)) }
        }
    }

    /// Of an output with many figures, what comes after the first is folded away.
    fn output(&self, floats: &[&Float]) -> Markup {
        let pictures =
            (0..floats.len()).filter(|&index| matches!(floats[index].body, Body::Picture(_)));
        let pictures: Vec<usize> = pictures.collect();
        let (open, folded) = floats.split_at(if pictures.len() > OPEN_FIGURES {
            pictures[0] + 1
        } else {
            floats.len()
        });
        html! {
            @for float in open { "\n" (self.float(float)) }
            @if !folded.is_empty() {
                details {
                    summary { "More of the same: " (reference(folded, " ", |float| float.number.to_string())) }
                    @for float in folded { "\n" (self.float(float)) }
                }
            }
        }
    }

    fn float(&self, float: &Float) -> Markup {
        let title = html! { b { (float.body.kind()) " " (float.number) "." } " " };
        match float.body {
            Body::Table(own) => table(own, &title, &anchor(float)),
            Body::Picture(own) => self.picture(own, &title, &anchor(float)),
        }
    }

    fn picture(&self, picture: &Picture, title: &Markup, anchor: &str) -> Markup {
        let width = screen_width(picture.figure.width(self.report.width));
        html! {
            figure {
                img id=(anchor) src=(picture.path(picture.images()[0])) width=(width) alt=(unmarked(&picture.caption));
                figcaption {
                    (title) (prose(&picture.caption))
                    span.files {
                        @for &image in picture.images() { " " a href=(picture.path(image)) { (image.extension().to_uppercase()) } }
                        " " a href={ "floats/" (picture.name) ".tex" } { "LaTeX" }
                        @if let Figure::Lines(_) = picture.figure { " " a href={ "figures/" (picture.name) ".tex" } { "pgfplots" } }
                    }
                    (notes(&picture.notes))
                }
            }
        }
    }

    fn manuscript(&self) -> Markup {
        let report = self.report;
        let file = |name: &str| html! { a href=(name) { code { (name) } } };
        html! {
            h2 id="for.manuscript" { "For a manuscript" }
            p {
                (file("section.tex")) " is this report as a section, which " code { "pdflatex main" } " sets in this folder. "
                (file("numbers.tex")) " and " (file("data/numbers.csv")) " hold the numbers of its text."
            }
            details.small {
                summary { "Labels" }
                ul {
                    @for float in &self.floats.all { li { code { "\\ref{" (float.label) "}" } " " (float.body.kind()) " " (float.number) } }
                    @for figured in &report.numbers {
                        li { code { "\\result{" (report.key()) "/" (figured.label) "}" } " " (prose(&number(&figured.text))) " " (prose(&figured.caption)) }
                    }
                }
                @if !report.lacking.is_empty() { p { "These results lack the rows for: " (report.lacking.join(", ")) "." } }
            }
        }
    }
}

fn claim(claim: &Claim) -> Markup {
    let failed_first = [false, true]
        .into_iter()
        .flat_map(|passed| claim.checks.iter().filter(move |check| check.1 == passed));
    html! {
        div.claim {
            span.verdict.(claim.verdict.replace(' ', "-")) { (claim.verdict) }
            div {
                p { q { (prose(&claim.statement)) } }
                p { (prose(&claim.parts)) }
                @if !claim.seeds.is_empty() { p { "Seed by seed, it " (claim.seeds) "." } }
                @if !claim.untested.is_empty() { p.small { "Not tested by these rows: " (claim.untested) "." } }
                details.small {
                    summary { (claim.tally) " checks pass" }
                    p { "Rule: " (prose(&claim.rule)) }
                    ul { @for (text, passed) in failed_first.take(SHOWN_ROWS) { li { (if *passed { "✓ " } else { "✗ " }) (prose(text)) } } }
                }
            }
        }
    }
}

fn set(fragments: Vec<Fragment>) -> Markup {
    html! {
        @for fragment in fragments {
            @match fragment {
                Fragment::Text(text) => (text),
                Fragment::Code(text) => code { (text) },
                Fragment::Math(math, _) => span.math { (PreEscaped(math.html)) },
            }
        }
    }
}

/// A text with its code and its mathematics set as such.
pub(super) fn prose(text: &str) -> Markup {
    set(fragments(text))
}

fn notes(notes: &[String]) -> Markup {
    let (open, folded) = notes.split_at(notes.len().min(OPEN_NOTES));
    // A warning is never folded away.
    let (warnings, folded): (Vec<_>, Vec<_>) =
        folded.iter().partition(|note| note.starts_with(MARK));
    html! {
        @for note in open.iter().chain(warnings) { p.small { (prose(note)) } }
        @if !folded.is_empty() {
            details.small { summary { "More notes" } @for note in folded { p { (prose(note)) } } }
        }
    }
}

fn table(table: &Table, title: &Markup, anchor: &str) -> Markup {
    let groups = table.groups();
    let cell = |text: &str| set(text_and_math(text));
    let grid = html! {
        div.scroll {
            table {
                thead {
                    @if !groups.is_empty() {
                        tr { @for (group, span) in &groups { th.group[!group.is_empty()] colspan=(span) { (cell(&heading(group))) } } }
                    }
                    tr { @for column in &table.columns { th.text[column.is_text] { (cell(&heading(&column.name))) } } }
                }
                tbody {
                    @for (index, row) in table.shown_rows().iter().enumerate() {
                        tr.block[table.starts_block(index)] id=[table.anchors.get(index)] {
                            @for (place, (text, column)) in row.iter().zip(&table.columns).enumerate() {
                                @let cell = html! { @if let Some(link) = table.links.get(&(index, place)) { a href=(link) { (cell(text)) } } @else { (cell(text)) } };
                                @if column.is_text { td.text { (cell) } } @else { td { (cell) } }
                            }
                        }
                    }
                }
            }
        }
        (notes(&table.shown_notes()))
    };
    html! {
        figure {
            figcaption id=(anchor) {
                (title) (prose(&table.caption))
                span.files {
                    " " a href={ "tables/" (table.name) ".csv" } { "CSV" }
                    " " a href={ "tables/" (table.name) ".tex" } { "LaTeX" }
                }
            }
            @if table.rows.len() > OPEN_ROWS { details { summary { (table.rows.len()) " rows" } (grid) } } @else { (grid) }
        }
    }
}
