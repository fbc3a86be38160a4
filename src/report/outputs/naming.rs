//! File names.

use crate::harness::table::Row;
use crate::report::groups::holds_numbers;

/// `stem`, and the settings that tell this table or figure from its siblings.
pub fn file_name(stem: &str, row: &Row, split: &[&str]) -> String {
    let part = |name: &&str| {
        if holds_numbers(&[row], name) {
            format!("-{name}-{}", row.text(name))
        } else {
            format!("-{}", row.text(name))
        }
    };
    stem.to_owned() + &split.iter().map(part).collect::<String>()
}
