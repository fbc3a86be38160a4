//! Readers for the numbers that flags take.

pub fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| *value > 0.0 && value.is_finite())
        .ok_or_else(|| "expected a positive number".into())
}

/// For jobs, threads and repeats.
pub fn count(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|value| (1..=4096).contains(value))
        .ok_or_else(|| "expected a whole number from 1 to 4096".into())
}
