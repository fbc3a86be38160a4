//! CSV that is safe to open in a spreadsheet, and that still reads after being saved by one.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::{Column, Header, Row, is_known, is_numeric, parameters_of};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::text::{number_text, read_text, shortened};
use crate::harness::{Context, Failure, Result, bad_input};

/// How far down a file its header may be, under titles and notes.
const HEADER_WITHIN: usize = 20;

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

fn unguarded(text: &str) -> &str {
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
        line.into_iter().for_each(|cell| {
            writer
                .write_field(&*guarded(cell.as_ref()))
                .expect("memory takes any write")
        });
        writer
            .write_record(None::<&[u8]>)
            .expect("memory takes any write");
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

pub fn read(path: &Path) -> Result<Vec<Row>> {
    parse(&read_text(path)?).at(|| path.display())
}

/// One of our columns as we spell it. Any other keeps its letter case, as a parameter must.
fn column_name(cell: &str) -> String {
    let name = cell
        .trim()
        .trim_matches('"')
        .trim()
        .replace([' ', '-'], "_");
    if is_known(&name) {
        name.to_lowercase()
    } else {
        name
    }
}

/// The line that names most of our columns, as its offset and its delimiter.
fn find_header(text: &str) -> Option<(usize, u8)> {
    let (mut best, mut offset) = ((1, None), 0);
    for line in text.split_inclusive('\n').take(HEADER_WITHIN) {
        for delimiter in [b',', b';', b'\t', b'|'] {
            let known = line
                .split(char::from(delimiter))
                .filter(|cell| is_known(&column_name(cell)))
                .count();
            if known > best.0 {
                best = (known, Some((offset, delimiter)));
            }
        }
        offset += line.len();
    }
    best.1
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    let Some((offset, delimiter)) = find_header(text) else {
        bad_input!("no line names result columns such as `status`, `u_l2` and `seconds`");
    };
    let skipped = text[..offset].matches('\n').count() as u64;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .from_reader(&text.as_bytes()[offset..]);
    let malformed = |error: csv::Error| Failure::Input(error.to_string());
    let header = Header::new(reader.headers().map_err(malformed)?.iter().map(column_name));
    if let Some((_, name)) = header
        .names
        .iter()
        .enumerate()
        .find(|(place, name)| !name.is_empty() && header.names[..*place].contains(name))
    {
        bad_input!("two columns are named `{name}`; remove one");
    }
    let mut lines: Vec<(u64, Vec<String>)> = Vec::new();
    for record in reader.records() {
        let record = record.map_err(malformed)?;
        let line = skipped + record.position().map_or(0, csv::Position::line);
        if record
            .iter()
            .skip(header.names.len())
            .any(|cell| !cell.trim().is_empty())
        {
            bad_input!(
                "line {line} has {} cells, but the header names {} columns",
                record.len(),
                header.names.len()
            );
        }
        if record.iter().any(|cell| !cell.trim().is_empty()) {
            lines.push((
                line,
                record
                    .iter()
                    .map(|cell| unguarded(cell.trim()).to_owned())
                    .collect(),
            ));
        }
    }
    normalise(&header, &mut lines, delimiter)?;
    Ok(lines
        .into_iter()
        .map(|(_, cells)| Row::new(&header, cells))
        .collect())
}

/// The decimal mark that the numbers show, for those such as `1,250` that read either way.
/// `None` if they show both.
fn decimal_mark<'c>(
    numbers: impl Iterator<Item = &'c String> + Clone,
    delimiter: u8,
) -> Option<char> {
    let shows = |mark: char, other: char| {
        numbers.clone().any(|cell| {
            cell.contains(mark) && respelt(cell, mark).is_some() && respelt(cell, other).is_none()
        })
    };
    match (shows(',', '.'), shows('.', ',')) {
        (true, true) => None,
        (false, false) if delimiter == b';' && !numbers.clone().any(|cell| cell.contains('.')) => {
            Some(',')
        }
        (comma, _) => Some(if comma { ',' } else { '.' }),
    }
}

/// A number as Rust reads it, or what is wrong with it.
fn number(cell: &str, mark: Option<char>) -> std::result::Result<String, &'static str> {
    match (respelt(cell, '.'), respelt(cell, ','), mark) {
        (None, None, _) => Err("is not a number"),
        (Some(point), Some(comma), None) if point != comma => {
            Err("is ambiguous, since the file has both decimal points and decimal commas")
        }
        (_, Some(number), Some(',')) | (Some(number), ..) | (_, Some(number), _) => Ok(number),
    }
}

/// Respells numbers with a point, and settings and names as we write them.
fn normalise(header: &Arc<Header>, lines: &mut [(u64, Vec<String>)], delimiter: u8) -> Result<()> {
    let rows: Vec<Row> = lines
        .iter()
        .map(|line| Row::new(header, line.1.clone()))
        .collect();
    let parameters = parameters_of(&rows.iter().collect::<Vec<_>>());
    let is_parameter = |name: &str| parameters.contains(&name);
    let numeric: Vec<bool> = header
        .names
        .iter()
        .map(|name| is_numeric(name) || is_parameter(name))
        .collect();
    let cells = lines
        .iter()
        .flat_map(|(_, cells)| cells.iter().zip(&numeric));
    let mark = decimal_mark(
        cells.filter_map(|(cell, numeric)| numeric.then_some(cell)),
        delimiter,
    );
    for (place, name) in header.names.iter().enumerate() {
        let setting = Setting::from_name(name);
        let is_name = matches!(Column::from_name(name), Some(Column::Status | Column::Run))
            || setting.is_some_and(|setting| {
                setting == Setting::Domain || setting.is_choice() && setting != Setting::Mesh
            });
        for (line, cells) in lines.iter_mut() {
            let Some(cell) = cells.get_mut(place).filter(|cell| !cell.is_empty()) else {
                continue;
            };
            if is_name {
                cell.make_ascii_lowercase();
            } else if (numeric[place] || setting.is_some_and(Setting::is_formula))
                && (mark != Some('.') || cell.parse::<f64>().is_err())
            {
                match number(cell, mark) {
                    Ok(number) => *cell = number,
                    Err(fault) if numeric[place] => bad_input!(
                        "line {line}: `{}` in column {name} {fault}",
                        shortened(cell, 40)
                    ),
                    Err(_) => {}
                }
            }
            if numeric[place]
                && (setting.is_some() || is_parameter(name))
                && let Ok(value) = cell.parse()
            {
                *cell = number_text(value);
            }
        }
    }
    Ok(())
}

/// A number with this decimal mark, and perhaps groups of thousands, as Rust reads it.
fn respelt(cell: &str, mark: char) -> Option<String> {
    let cell = cell.replace('−', "-");
    let (whole, fraction) = cell
        .split_once(mark)
        .map_or((cell.as_str(), None), |(whole, fraction)| {
            (whole, Some(fraction))
        });
    let groups: Vec<&str> = whole
        .split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}'])
        .collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()));
    let number = groups.concat()
        + &fraction
            .map(|fraction| format!(".{fraction}"))
            .unwrap_or_default();
    ((groups.len() == 1 || is_grouped) && number.parse::<f64>().is_ok()).then_some(number)
}
