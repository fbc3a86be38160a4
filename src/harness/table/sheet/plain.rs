//! The CSV that we write, which is safe to open in a spreadsheet and reads back without a guess.

use std::borrow::Cow;

use crate::harness::table::{Header, Row};
use crate::harness::{Failure, Result};

fn could_be_evaluated(text: &str) -> bool {
    text.trim_start_matches(['\'', ' '])
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

/// An apostrophe keeps a spreadsheet from evaluating a text. Numbers stay numbers.
fn guarded(text: &str) -> Cow<'_, str> {
    if could_be_evaluated(text) && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| could_be_evaluated(rest))
        .unwrap_or(text)
}

/// The bytes of a CSV file with these lines.
pub fn write_lines<S: AsRef<str>>(
    lines: impl IntoIterator<Item = impl IntoIterator<Item = S>>,
) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for line in lines {
        let cells = line
            .into_iter()
            .map(|cell| guarded(cell.as_ref()).into_owned());
        writer.write_record(cells).expect("memory takes any write");
    }
    writer.into_inner().expect("memory takes any write")
}

pub fn write(header: &Header, rows: &[Row]) -> Vec<u8> {
    let names = || header.names.iter().map(String::as_str);
    let lines = rows
        .iter()
        .map(|row| names().map(|name| row.text(name)).collect::<Vec<_>>());
    write_lines([names().collect()].into_iter().chain(lines))
}

/// The rows of a text that [`write`] made.
pub fn parse(text: &str) -> Result<Vec<Row>> {
    parse_with(text, &[])
}

/// The same, where some columns may hold the `options` of peers.
pub fn parse_with(text: &str, options: &[String]) -> Result<Vec<Row>> {
    let cells =
        |record: &csv::StringRecord| Vec::from_iter(record.iter().map(unguarded).map(String::from));
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let mut rows = || -> csv::Result<Vec<Row>> {
        let names = cells(reader.headers()?);
        let options = options
            .iter()
            .filter(|name| names.contains(name))
            .cloned()
            .collect();
        let header = Header::with_settings(names, options);
        (reader
            .records()
            .map(|record| Ok(Row::new(&header, cells(&record?)))))
        .collect()
    };
    rows().map_err(|error| Failure::Input(error.to_string()))
}
