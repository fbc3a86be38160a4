//! The report as a section: its findings, its text, and each float after a sentence that refers to it.

use super::FOLDER;
use super::text::prose;
use crate::report::document::{Item, Phrase, Report, Sentence};
use crate::report::format::floats::{Body, Float, Floats, reference};

/// LaTeX holds 52 floats that wait for a place, and the document has some of its own.
const WAITING_FLOATS: usize = 24;

struct Writer<'w> {
    report: &'w Report,
    floats: &'w Floats<'w>,
    /// Each float in LaTeX.
    set: &'w [String],
    out: String,
    /// Since the last page break.
    placed: usize,
}

pub fn section(report: &Report, floats: &Floats, set: &[String]) -> String {
    let mut writer = Writer {
        report,
        floats,
        set,
        out: String::new(),
        placed: 0,
    };
    writer.out = format!(
        "% Needs \\usepackage{{booktabs,graphicx}}. \\input it from any folder.\n{FOLDER}\
         \\input{{\\mongebenchfolder numbers.tex}}%\n\\begingroup\\sloppy\n\\section{{{}}}\n\\label{{sec:{}}}\n",
        prose(&report.title),
        report.key()
    );

    let question = Some(prose(&report.question)).filter(|_| report.question != report.title);
    let question = question
        .filter(|text| !text.is_empty())
        .map(|text| format!("\\emph{{{text}}}"));
    let lead = Vec::from_iter(floats.lead());
    writer.paragraph([
        question.unwrap_or_default(),
        writer.text(&report.findings),
        prose(&report.reservations.join(" ")),
        writer.introductions(&lead, &[&report.text, &report.findings]),
    ]);
    writer.paragraph([
        writer.text(&report.text),
        prose(&report.description),
        prose(&report.notation),
        prose(&report.colophon),
    ]);
    writer.place(&lead);
    for (index, section) in report.sections.iter().enumerate() {
        writer.out += &format!("\n\\subsection{{{}}}\n", prose(&section.title));
        let own: Vec<&Float> = floats.in_section(index).collect();
        let mut text: &[Sentence] = &[];
        let mut notes = Vec::new();
        for item in &section.items {
            match item {
                Item::Text(sentences) => text = sentences,
                Item::Note(note) => notes.push(prose(note)),
                Item::Table(_) | Item::Picture(_) => {}
            }
        }
        // The leading figure is mentioned with its study too.
        let is_here = |lead: &&Float| {
            section.items.iter().any(
                |item| matches!(item, Item::Picture(picture) if picture.name == lead.body.id().1),
            )
        };
        let mentioned: Vec<&Float> = floats
            .lead()
            .filter(is_here)
            .into_iter()
            .chain(own.iter().copied())
            .collect();
        writer.paragraph([
            prose(&section.description),
            writer.text(text),
            writer.introductions(&mentioned, &[text]),
            notes.join(" "),
        ]);
        writer.place(&own);
    }
    if let Some(verdicts) = floats
        .all
        .last()
        .filter(|last| last.section.is_none() && matches!(last.body, Body::Table(_)))
    {
        writer.out += "\n\\subsection{The published claims}\n";
        let rule = "A claim holds if all its checks pass, and holds in part if at least half do, or all of one part.";
        writer.paragraph([writer.introductions(&[verdicts], &[]), rule.into()]);
        writer.place(&[verdicts]);
    }
    writer.out + "\\par\\endgroup\n"
}

fn referred(floats: &[&Float]) -> String {
    reference(floats, "~", |float| format!("\\ref{{{}}}", float.label))
}

impl Writer<'_> {
    fn paragraph<const N: usize>(&mut self, parts: [String; N]) {
        let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        self.out += &format!("\n{}\n", parts.join("\n"));
    }

    /// A line for each sentence.
    fn text(&self, sentences: &[Sentence]) -> String {
        let key = self.report.key();
        let phrase = |phrase: &Phrase| match phrase {
            Phrase::Words(words) => prose(words),
            Phrase::Number(number) => format!("\\result{{{key}/{}}}", number.label),
            Phrase::Floats(label) => referred(&self.floats.labelled(label)),
        };
        let lines = sentences
            .iter()
            .map(|sentence| String::from_iter(sentence.0.iter().map(phrase)));
        Vec::from_iter(lines).join("\n")
    }

    /// A sentence for the floats of each output that the texts do not refer to.
    fn introductions(&self, floats: &[&Float], texts: &[&[Sentence]]) -> String {
        let phrases = || {
            texts
                .iter()
                .copied()
                .flatten()
                .flat_map(|sentence| &sentence.0)
        };
        let is_told = |float: &Float| {
            phrases().any(|phrase| matches!(phrase, Phrase::Floats(label) if *label == float.body.from().label))
        };
        let mut outputs: Vec<Vec<&Float>> = Vec::new();
        for &float in floats.iter().filter(|float| !is_told(float)) {
            match outputs
                .iter_mut()
                .find(|output| output[0].body.from() == float.body.from())
            {
                Some(output) => output.push(float),
                None => outputs.push(vec![float]),
            }
        }
        let sentence =
            |output: &Vec<&Float>| match (output[0].body.from().topic.as_str(), output.len()) {
                ("", _) => format!("See {}.", referred(output)),
                (topic, 1) => format!("{} shows {}.", referred(output), prose(topic)),
                (topic, _) => format!("{} show {}.", referred(output), prose(topic)),
            };
        Vec::from_iter(outputs.iter().map(sentence)).join("\n")
    }

    fn place(&mut self, floats: &[&Float]) {
        for float in floats {
            let index = self
                .floats
                .all
                .iter()
                .position(|own| std::ptr::eq(own, *float));
            let set = &self.set[index.expect("one of the report's")];
            let count = set.matches("\n\\centering\n").count();
            if self.placed + count > WAITING_FLOATS {
                self.out += "\n\\clearpage\n";
                self.placed = 0;
            }
            self.placed += count;
            self.out += &format!("\n{set}");
        }
    }
}
