//! Which files a report's tables and figures become.

use super::Image;
use crate::harness::case::Width;
use crate::report::document::{Item, Report};

impl Item {
    /// A figure that is too tall for a page becomes several.
    fn paged(self, width: Width) -> Vec<Self> {
        let Self::Picture(picture) = self else {
            return vec![self];
        };
        let pages = Image::Pdf.lettered(&picture.figure).panels_by_page(width);
        let count = pages.len();
        let page = |(index, panels)| {
            let mut page = picture.clone();
            page.figure.keep(panels);
            if count > 1 {
                page.caption += &format!(" Part {} of {count}.", index + 1);
            }
            Self::Picture(page)
        };
        pages.into_iter().enumerate().map(page).collect()
    }
}

impl Report {
    /// Gives every section, table and page of a figure a name of its own that is safe as a file name.
    pub fn with_file_names(mut self) -> Self {
        let mut taken = std::collections::HashSet::new();
        let mut unique = |kind: &str, wish: &str| {
            let words: Vec<&str> = wish
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .filter(|word| !word.is_empty())
                .collect();
            let stem: String = if words.is_empty() {
                kind.into()
            } else {
                words.join("-").to_lowercase().chars().take(90).collect()
            };
            let mut candidates = [stem.clone()]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}-{number}")));
            candidates
                .find(|name| taken.insert(format!("{kind}/{name}")))
                .expect("the numbers never end")
        };
        for section in &mut self.sections {
            section.name = unique("study", &section.name);
            let items = std::mem::take(&mut section.items).into_iter();
            section.items = items.flat_map(|item| item.paged(self.width)).collect();
            for item in &mut section.items {
                match item {
                    Item::Table(table) => {
                        table.name = unique("table", &format!("{}-{}", section.name, table.name))
                    }
                    Item::Picture(picture) => {
                        picture.name =
                            unique("figure", &format!("{}-{}", section.name, picture.name))
                    }
                    Item::Note(_) | Item::Text(_) => {}
                }
            }
        }
        self
    }
}
