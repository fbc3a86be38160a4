//! A report as files. Tables are computed once; these modules add only markup and escaping.

pub mod html;
mod image;
pub mod latex;
mod prose;

use super::document::{Heading, Item, Picture, Report, Table};
use crate::engine::numeric::parallel;
use crate::harness::files::FileSet;
use crate::harness::table::sheet;
use crate::harness::{Context, Result};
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
        sheet::write_lines([&header].into_iter().chain(&self.rows))
    }
}

impl Report {
    fn items(&self) -> impl Iterator<Item = &Item> {
        self.sections.iter().flat_map(|section| &section.items)
    }

    /// Every table, the verdicts first.
    fn tables(&self) -> Vec<Table> {
        let width = 4 + usize::from(self.claims.iter().any(|claim| !claim.seeds.is_empty()));
        let rows = self
            .claims
            .iter()
            .map(|claim| {
                [
                    claim.statement,
                    claim.verdict,
                    &claim.tally,
                    &claim.untested,
                    &claim.seeds,
                ]
                .map(String::from)[..width]
                    .to_vec()
            })
            .collect();
        let columns = [
            "claim",
            "verdict",
            "checks passed",
            "not tested",
            "seed by seed",
        ]
        .map(Heading::text)[..width]
            .to_vec();
        let verdicts = Table {
            name: "claims".into(),
            caption: "The paper's claims.".into(),
            columns,
            rows,
            ..Table::default()
        };
        let own = self.items().filter_map(|item| {
            if let Item::Table(table) = item {
                Some(table.clone())
            } else {
                None
            }
        });
        Some(verdicts)
            .filter(|table| !table.rows.is_empty())
            .into_iter()
            .chain(own)
            .collect()
    }

    pub fn add_csv_tables(&self, files: &mut FileSet) {
        self.tables()
            .iter()
            .for_each(|table| files.add(format!("tables/{}.csv", table.name), table.csv()));
    }

    /// The content of a report folder.
    pub fn files(&self) -> Result<FileSet> {
        let mut images: Vec<(&Picture, Image)> = Vec::new();
        for item in self.items() {
            if let Item::Picture(picture) = item {
                images.extend(picture.images().iter().map(|&image| (picture, image)));
            }
        }
        let draw = |&(picture, image): &(&Picture, Image)| {
            let path = picture.path(image);
            let bytes = image.of(&picture.figure).at(|| &path)?;
            Ok((path, bytes))
        };
        let drawn = parallel::map(images.iter(), 1, draw);
        let mut files = FileSet(drawn.into_iter().collect::<Result<_>>()?);
        self.tables()
            .iter()
            .for_each(|table| files.add(format!("tables/{}.tex", table.name), latex::table(table)));
        self.add_csv_tables(&mut files);
        files.add("index.html", html::page(self));
        Ok(files)
    }
}
