//! Text as people save it, numbers as we write them, and hints for a misspelt name.

use std::path::Path;

use super::{Context, Failure, Result, bad_input};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in LF.
pub fn read_text(path: &Path) -> Result<String> {
    let unreadable =
        |error: std::io::Error| Failure::Input(format!("cannot read {}: {error}", path.display()));
    if !path.metadata().map_err(unreadable)?.is_file() {
        bad_input!("{} is not a regular file", path.display());
    }
    decode(&std::fs::read(path).map_err(unreadable)?).at(|| path.display())
}

fn decode(bytes: &[u8]) -> Result<String> {
    let unmarked = match bytes {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    let (text, encoding, damaged) = unmarked.decode(bytes);
    if damaged {
        let line = 1 + text
            .chars()
            .take_while(|&c| c != char::REPLACEMENT_CHARACTER)
            .filter(|&c| c == '\n')
            .count();
        bad_input!(
            "line {line} is not valid {}; save the file as UTF-8",
            encoding.name()
        );
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    })
}

/// The shortest text that reads back as the same number.
pub fn number_text(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if (1e-4..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// Rounds to some significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A remedy for a name that is not among `known`.
pub fn suggestion(name: &str, known: &[&str]) -> String {
    let score = |candidate: &str| strsim::jaro_winkler(&name.to_lowercase(), candidate);
    match known
        .iter()
        .max_by(|a, b| score(a).total_cmp(&score(b)))
        .filter(|best| score(best) > 0.78)
    {
        Some(best) => format!("did you mean `{best}`?"),
        None => format!("expected one of {}", known.join(", ")),
    }
}

/// The start of a text that may be very long.
pub fn shortened(text: &str, length: usize) -> String {
    if text.chars().count() <= length {
        text.into()
    } else {
        text.chars().take(length - 1).chain(['…']).collect()
    }
}

/// `3 runs`, `1 run`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Names between backticks, as in `` `a`, `b` and `c` ``.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let quoted: Vec<String> = names
        .iter()
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}

/// A few characters that stand for some bytes.
pub fn short_hash(bytes: &[u8], length: usize) -> String {
    blake3::hash(bytes).to_hex()[..length].to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_decodes_alike() {
        let text = "f = \"π²\"\r\ng = 0\r\n";
        let utf16 = |marked: bool, to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            marked
                .then_some(0xFEFF)
                .into_iter()
                .chain(text.encode_utf16())
                .flat_map(to_bytes)
                .collect()
        };
        let files = [
            text.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            utf16(true, u16::to_le_bytes),
            utf16(true, u16::to_be_bytes),
            utf16(false, u16::to_le_bytes),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes).unwrap(), "f = \"π²\"\ng = 0\n");
        }
        assert!(
            decode(b"a\nb\xB2\n")
                .unwrap_err()
                .to_string()
                .contains("line 2")
        );
    }

    #[test]
    fn numbers_round_trip() {
        for value in [
            1e-10,
            0.1 + 0.2,
            -20.0,
            1.0 / 3.0,
            6.02e23,
            f64::MIN_POSITIVE,
        ] {
            assert_eq!(number_text(value).parse::<f64>().unwrap(), value);
        }
        assert_eq!([number_text(20.0), number_text(1e-10)], ["20", "1e-10"]);
    }
}
