//! Numbers as any locale writes them.

/// The decimal mark that the numbers show, for those such as `1,250` that read either way.
/// `None` if they show both.
pub fn decimal_mark<'c>(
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
pub fn number(cell: &str, mark: Option<char>) -> Result<String, &'static str> {
    match (respelt(cell, '.'), respelt(cell, ','), mark) {
        (None, None, _) => Err("is not a number"),
        (Some(point), Some(comma), None) if point != comma => {
            Err("is ambiguous, since the file has both decimal points and decimal commas")
        }
        (_, Some(number), Some(',')) | (Some(number), ..) | (_, Some(number), _) => Ok(number),
    }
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
