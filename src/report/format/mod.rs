//! A report as files. Tables are computed once; these modules add only markup and escaping.

pub mod html;
pub mod latex;

use rayon::prelude::*;

use super::document::{Heading, Item, Picture, Report, Table};
use super::figure::Figure;
use crate::harness::files::FileSet;
use crate::harness::table::sheet;
use crate::harness::{Failure, Result};

impl Picture {
    /// Curves and heat maps are vector graphics; meshes and fields would be too large as such.
    fn is_vector(&self) -> bool {
        matches!(self.figure, Figure::Lines(_) | Figure::Heat(_))
    }

    fn path(&self) -> String {
        format!(
            "figures/{}.{}",
            self.name,
            if self.is_vector() { "svg" } else { "png" }
        )
    }
}

impl Table {
    pub fn csv(&self) -> Vec<u8> {
        let heading = |column: &Heading| {
            format!("{} {}", column.group, column.name)
                .trim()
                .to_owned()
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
        let rows = self
            .claims
            .iter()
            .map(|claim| {
                [
                    claim.statement,
                    claim.verdict,
                    &claim.tally,
                    &claim.untested,
                ]
                .map(String::from)
                .to_vec()
            })
            .collect();
        let columns = ["claim", "verdict", "checks passed", "not tested"]
            .map(Heading::text)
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
        let pictures: Vec<&Picture> = self
            .items()
            .filter_map(|item| {
                if let Item::Picture(picture) = item {
                    Some(picture)
                } else {
                    None
                }
            })
            .collect();
        let draw = |picture: &&Picture| {
            let bytes = if picture.is_vector() {
                picture.figure.svg().map(String::into_bytes)
            } else {
                picture.figure.png()
            };
            bytes
                .map(|bytes| (picture.path(), bytes))
                .map_err(|error| Failure::System(format!("{}: {error}", picture.path())))
        };
        let mut files = FileSet(pictures.par_iter().map(draw).collect::<Result<_>>()?);
        self.tables()
            .iter()
            .for_each(|table| files.add(format!("tables/{}.tex", table.name), latex::table(table)));
        self.add_csv_tables(&mut files);
        files.add("index.html", html::page(self));
        Ok(files)
    }
}
