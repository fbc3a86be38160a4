//! Round values along a span, and how they are written.

use super::scale::{Scale, Span};

#[derive(Debug, Default)]
pub struct Ticks {
    pub labelled: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    /// What the labels are measured from, when the values share too many digits to print.
    pub offset: Option<String>,
}

/// Ticks that cut the span into about `intervals` parts, or fewer.
pub fn automatic(span: Span, intervals: usize) -> Ticks {
    let logarithmic = match span.scale {
        Scale::Linear | Scale::Count => None,
        Scale::Log | Scale::LogCount => decades(span, intervals),
    };
    logarithmic.unwrap_or_else(|| evenly_spaced(span, intervals))
}

/// The least step of 1, 2 or 5 times a power of ten that reaches `least`, as digit and exponent.
pub fn round_step(least: f64) -> (i64, i32) {
    let exponent = least.log10().floor() as i32;
    let reaches = |&digit: &i64| decimal(digit, exponent) >= least * (1.0 - 1e-9);
    let digit = [1, 2, 5].into_iter().find(reaches);
    digit.map_or((1, exponent.saturating_add(1)), |digit| (digit, exponent))
}

/// `digits × 10^exponent`, correctly rounded even where the power alone would underflow.
pub fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

fn evenly_spaced(span: Span, intervals: usize) -> Ticks {
    let [low, high] = [span.low, span.high].map(|end| span.scale.value(end).min(f64::MAX));
    let whole = matches!(span.scale, Scale::Count | Scale::LogCount);
    let least = if whole { 1.0 } else { 1e-320 };
    let (digit, exponent) = round_step(((high - low) / intervals as f64).max(least));
    let step = decimal(digit, exponent);
    let multiples = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
    let digits: Vec<i64> = multiples.map(|multiple| multiple * digit).collect();

    let roundness = |n: &i64| (1..18).take_while(|&k| n % 10i64.pow(k) == 0).count();
    let roundest = digits.iter().copied().max_by_key(roundness);
    let offset = roundest.filter(|n| n.abs() >= 1_000_000);
    let origin = offset.unwrap_or(0);
    let largest = digits.iter().map(|n| (n - origin).abs()).max().unwrap_or(0);
    let tick = |&n: &i64| (decimal(n, exponent), written(n - origin, exponent, largest));
    Ticks {
        labelled: digits.iter().map(tick).collect(),
        minor: Vec::new(),
        offset: offset.map(|n| {
            let zeros = roundness(&n);
            let n = n / 10i64.pow(zeros as u32);
            written(n, exponent + zeros as i32, n.abs())
        }),
    }
}

/// `digits × 10^exponent`, in the notation that suits the `largest` digits on the axis.
fn written(digits: i64, exponent: i32, largest: i64) -> String {
    let places = largest.max(1).ilog10() as i32;
    let fixed = |exponent: i32| {
        let decimals = (-exponent).max(0) as usize;
        format!("{:.decimals$}", decimal(digits, exponent))
    };
    let text = match exponent + places {
        -3..=5 => fixed(exponent),
        _ if digits == 0 => "0".into(),
        power => format!("{}×10^{{{power}}}", fixed(-places)),
    };
    text.replace('-', "−")
}

/// Powers of ten, with their doubles and halves on a short span; `None` if too few lie on it.
fn decades(span: Span, intervals: usize) -> Option<Ticks> {
    let counting = span.scale == Scale::LogCount;
    let first = if counting { 0 } else { span.low.floor() as i32 };
    let multiples = |digits: &[i64]| -> Vec<(i64, i32)> {
        let decade = |power| digits.iter().map(move |&digit| (digit, power));
        let all = (first..=span.high.ceil() as i32).flat_map(decade);
        let all = counting.then_some((0, 0)).into_iter().chain(all);
        let shown = |&(digit, power): &_| span.share_within(decimal(digit, power)).is_some();
        all.filter(shown).collect()
    };
    let powers = multiples(&[1]);
    let finer = multiples(&[1, 2, 5]);
    let (digit, exponent) = round_step((span.length() / intervals as f64).max(1.0));
    let stride = decimal(digit, exponent) as i32;
    let subdivided = powers.len() < 3 && (3..=intervals + 1).contains(&finer.len());
    let mut labelled = if subdivided {
        finer
    } else if powers.len() >= 2 {
        powers
    } else {
        return None;
    };
    labelled.retain(|&(_, power)| power % stride == 0);
    let plain = (subdivided || counting) && labelled.iter().all(|tick| (-3..=4).contains(&tick.1));
    let label = |digit, power: i32| match (digit, power) {
        _ if plain => written(digit, power, digit),
        (_, 0) if counting => digit.to_string(),
        (1, _) => format!("10^{{{power}}}").replace('-', "−"),
        _ => format!("{digit}×10^{{{power}}}").replace('-', "−"),
    };
    let minor = match stride {
        1 => multiples(&[1, 2, 3, 4, 5, 6, 7, 8, 9]),
        2..=5 => multiples(&[1]),
        _ => Vec::new(),
    };
    let tick = |(digit, power)| (decimal(digit, power), label(digit, power));
    Some(Ticks {
        labelled: labelled.into_iter().map(tick).collect(),
        minor: minor.into_iter().map(|(n, k)| decimal(n, k)).collect(),
        offset: None,
    })
}
