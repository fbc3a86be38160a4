//! Numbers as any locale writes them.

/// The decimal mark, for numbers such as `1,250` that read either way; `None` if nothing settles it.
/// Each number comes with whether it must be whole.
pub fn decimal_mark<'c>(
    numbers: impl Iterator<Item = (&'c str, bool)> + Clone,
    delimiter: u8,
) -> Option<char> {
    let shown = |reads: &dyn Fn(&str, bool, char) -> bool| {
        [('.', ','), (',', '.')].map(|(mark, other)| {
            numbers.clone().any(|(cell, is_count)| {
                cell.contains(['.', ','])
                    && reads(cell, is_count, mark)
                    && !reads(cell, is_count, other)
            })
        })
    };
    let has = |mark: char| numbers.clone().any(|(cell, _)| cell.contains(mark));
    let by_form = shown(&|cell, _, mark| respelt(cell, mark).is_some());
    let by_column = || {
        shown(&|cell, is_count, mark| {
            is_count && respelt(cell, mark).is_some_and(|own| is_count_text(&own))
        })
    };
    let by_custom = || match delimiter {
        b';' => [false, !has('.')],
        b',' => [!has(','), false],
        // A count of `8.000` may well be eight thousand.
        _ => [
            !has(',') && !(numbers.clone()).any(|(cell, is_count)| is_count && cell.contains('.')),
            false,
        ],
    };
    let evidence = match by_form {
        // Between commas, a bare `1.250` is never a thousand and more.
        [false, false] if delimiter == b',' && !has(',') => by_custom(),
        [false, false] => Some(by_column())
            .filter(|own| own.contains(&true))
            .unwrap_or_else(by_custom),
        _ => by_form,
    };
    match evidence {
        [true, false] => Some('.'),
        [false, true] => Some(','),
        _ => None,
    }
}

/// Whether a number as Rust reads it is whole, and not negative.
pub fn is_count_text(number: &str) -> bool {
    (number.parse::<f64>()).is_ok_and(|value| value >= 0.0 && value.fract() == 0.0)
}

/// With either mark.
pub fn is_number(cell: &str) -> bool {
    number(cell, Some('.')).is_ok()
}

/// A number as Rust reads it, or what is wrong with it.
pub fn number(cell: &str, mark: Option<char>) -> Result<String, &'static str> {
    match (respelt(cell, '.'), respelt(cell, ','), mark) {
        (None, None, _) => Err("is not a number"),
        (Some(point), Some(comma), None) if point != comma => Err(
            "is ambiguous: nothing in the file settles whether its mark is decimal, or groups thousands; save the numbers with decimal points and no grouping",
        ),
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
