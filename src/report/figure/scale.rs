//! Where a value lies along an axis.

use super::scene::extent;

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    /// Evenly.
    #[default]
    Linear,
    /// By their logarithm.
    Log,
    /// Evenly, with ticks at whole numbers.
    Count,
    /// By `log(1 + v)`, with ticks at 0, 1, 10, 100, …: for counts that reach zero.
    LogCount,
}

/// An axis or a colour bar.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// What is measured.
    pub label: String,
    /// How values are spaced.
    pub scale: Scale,
    /// If not empty, these ticks replace the automatic ones, thinned or slanted when crowded.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    pub(super) fn linear(label: &str) -> Self {
        let label = label.into();
        Self {
            label,
            ..Self::default()
        }
    }
}

impl Scale {
    /// The value in the coordinate that is spaced evenly, unless the scale cannot show it.
    pub(super) fn coordinate(self, value: f64) -> Option<f64> {
        let coordinate = match self {
            Self::Linear | Self::Count => value,
            Self::Log => value.log10(),
            Self::LogCount if value < 0.0 => return None,
            Self::LogCount => (1.0 + value).log10(),
        };
        // The bound leaves room to subtract and pad without overflow.
        let bounded = coordinate.clamp(-1e307, 1e307);
        coordinate.is_finite().then_some(bounded)
    }

    pub(super) fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear | Self::Count => coordinate,
            Self::Log => 10f64.powf(coordinate),
            Self::LogCount => 10f64.powf(coordinate) - 1.0,
        }
    }
}

/// The part of a scale that is shown, in its coordinate: always finite and of positive length.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub scale: Scale,
    pub low: f64,
    pub high: f64,
}

impl Span {
    /// The tightest span of the drawable values, opened up if they differ only by rounding.
    pub fn of(scale: Scale, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values.into_iter().filter_map(|v| scale.coordinate(v)));
        let magnitude = low.abs().max(high.abs());
        let (noise, opening) = match scale {
            Scale::Linear if magnitude < 1e-290 => (1.0, 1.0),
            Scale::Linear => (1e-13 * magnitude, 0.1 * magnitude),
            Scale::Count => (0.99f64.max(1e-13 * magnitude), 1f64.max(1e-3 * magnitude)),
            Scale::Log | Scale::LogCount => (1e-12, 0.5),
        };
        let (low, high) = match scale {
            _ if low > high => (0.0, 1.0),
            _ if high - low > noise => (low, high),
            Scale::Count | Scale::LogCount if low >= 0.0 => {
                ((low - opening).max(0.0), high + opening)
            }
            _ => (low - opening, high + opening),
        };
        Self { scale, low, high }
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// Longer at each end by this share of its length.
    pub fn padded(self, share: f64) -> Self {
        let margin = share * self.length();
        let (low, high) = (self.low - margin, self.high + margin);
        Self { low, high, ..self }
    }

    /// 0 at the low end and 1 at the high end.
    pub fn share(self, value: f64) -> Option<f64> {
        Some((self.scale.coordinate(value)? - self.low) / self.length())
    }

    /// The share of a value that lies within the span, give or take rounding.
    pub fn share_within(self, value: f64) -> Option<f64> {
        let within = |share: &f64| (-1e-6..=1.0 + 1e-6).contains(share);
        self.share(value).filter(within)
    }
}
