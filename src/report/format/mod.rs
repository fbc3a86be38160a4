//! A report as files. Tables are computed once; these modules add only markup and escaping.

mod floats;
mod html;
mod image;
pub mod index;
mod latex;
mod names;

use std::collections::BTreeSet;

use super::document::{Claim, Heading, Item, Phrase, Report, Table};
use super::figure::has_glyph;
use super::prose::{spelt, unmarked};
use crate::engine::numeric::parallel;
use crate::harness::files::FileSet;
use crate::harness::table::sheet;
use crate::harness::text::{number_text, shortened};
use crate::harness::{Context, Result};
use floats::{Body, Floats};
pub(super) use image::Image;

impl Table {
    pub fn csv(&self) -> Vec<u8> {
        let heading = |column: &Heading| {
            let both = || {
                format!("{} {}", column.group, column.name)
                    .trim()
                    .to_owned()
            };
            column.csv_name.clone().unwrap_or_else(both)
        };
        let header: Vec<String> = self.columns.iter().map(heading).collect();
        let lines = [&header].into_iter().chain(&self.rows);
        sheet::write_lines(lines.map(|line| Vec::from_iter(line.iter().map(|cell| spelt(cell)))))
    }
}

impl Report {
    /// A column for each text of a verdict.
    fn verdicts_csv(&self) -> Vec<u8> {
        type Reader = fn(&Claim) -> &str;
        let mut columns: Vec<(&str, Reader)> = vec![
            ("claim", |claim| &claim.statement),
            ("verdict", |claim| claim.verdict),
            ("checks passed", |claim| &claim.tally),
            ("not tested", |claim| &claim.untested),
        ];
        if self.claims.iter().any(|claim| !claim.seeds.is_empty()) {
            columns.push(("seed by seed", |claim| &claim.seeds));
        }
        columns.push(("parts", |claim| &claim.parts));
        let row = |claim| {
            columns
                .iter()
                .map(|column| column.1(claim).into())
                .collect()
        };
        let table = Table {
            columns: columns
                .iter()
                .map(|column| Heading::text(column.0))
                .collect(),
            rows: self.claims.iter().map(row).collect(),
            ..Table::default()
        };
        table.csv()
    }

    pub fn add_csv_tables(&self, files: &mut FileSet) {
        if !self.claims.is_empty() {
            files.add("tables/claims.csv", self.verdicts_csv());
        }
        for item in self.items() {
            if let Item::Table(table) = item {
                files.add(format!("tables/{}.csv", table.name), table.csv());
            }
        }
    }

    /// The content of a report folder.
    pub fn files(&self) -> Result<FileSet> {
        let verdicts = self.verdict_table();
        let floats = Floats::of(self, verdicts.as_ref());
        let mut images = Vec::new();
        for float in &floats.all {
            if let Body::Picture(picture) = float.body {
                images.extend(picture.images().iter().map(|&image| (picture, image)));
            }
        }
        let drawn = parallel::map(images.iter(), 1, |&(picture, image)| {
            let path = picture.path(image);
            let bytes = image.of(&picture.figure, self.width).at(|| &path)?;
            Ok((path, bytes))
        });
        let mut files = FileSet(drawn.into_iter().collect::<Result<_>>()?);
        self.add_csv_tables(&mut files);
        let numbers =
            (self.numbers.iter()).map(|number| [number.label.clone(), number_text(number.value)]);
        let header = ["label", "value"].map(String::from);
        files.add(
            "data/numbers.csv",
            sheet::write_lines([header].into_iter().chain(numbers)),
        );
        latex::add_files(self, &floats, &mut files);
        if let Some(summary) = &self.markdown {
            files.add("summary.md", summary.as_bytes());
        }
        files.add("index.html", html::page(self, &floats));
        files.add(index::ENTRY, index::Entry::of(self, &floats).json());
        Ok(files)
    }

    /// A warning if print cannot show some characters as they are.
    pub fn lettering_warning(&self) -> Option<String> {
        let mut texts = vec![
            self.title.clone(),
            self.question.clone(),
            self.description.clone(),
        ];
        let mut sentences: Vec<_> = self.findings.iter().chain(&self.text).collect();
        let mut lost = BTreeSet::new();
        for section in &self.sections {
            texts.extend([section.title.clone(), section.description.clone()]);
        }
        for item in self.items() {
            match item {
                Item::Table(table) => {
                    let headings = table
                        .columns
                        .iter()
                        .flat_map(|column| [&column.group, &column.name]);
                    let cells = table.shown_rows().iter().flatten();
                    texts.extend(headings.chain(cells).chain([&table.caption]).cloned());
                }
                Item::Picture(picture) => {
                    let labels = Vec::from_iter(
                        picture
                            .figure
                            .clone()
                            .texts()
                            .into_iter()
                            .map(|text| spelt(text)),
                    );
                    lost.extend(
                        labels
                            .iter()
                            .flat_map(|text| text.chars())
                            .filter(|&c| !c.is_control() && !has_glyph(c)),
                    );
                    texts.extend(labels.into_iter().chain([picture.caption.clone()]));
                }
                Item::Note(note) => texts.push(note.clone()),
                Item::Text(text) => sentences.extend(text),
            }
        }
        for phrase in sentences.into_iter().flat_map(|sentence| &sentence.0) {
            if let Phrase::Words(words) = phrase {
                texts.push(words.clone());
            }
        }
        for text in texts.iter().filter(|text| !text.is_ascii()) {
            lost.extend(latex::unset_characters(text));
        }
        let lost = shortened(&String::from_iter(lost), 40);
        (!lost.is_empty()).then(|| {
            format!(
                "{}: LaTeX or the figures' font lacks {lost}; there, Cyrillic is spelt in Latin letters, and any other by its code. The page and the CSV files have them all",
                unmarked(&self.name)
            )
        })
    }
}
