//! An axis of known length, with as many tick labels as fit along it.

use super::scale::{Axis, Span};
use super::scene::{Anchor, INK, Pen, Rect, Scene, Xy, longest};
use super::text::{LEADING, SMALLEST_TEXT, Text};
use super::ticks::{self, Ticks};
use crate::engine::numeric::order::Order;

pub const AXIS_PEN: Pen = Pen::solid(INK, 0.8);
/// How far a label may reach past the right end of a horizontal axis.
pub const OVERHANG: f64 = 8.0;
const TICK_SIZE: f64 = SMALLEST_TEXT;
const TITLE_SIZE: f64 = 11.5;
const LABEL_GAP: f64 = 6.0;
const LONGEST_LABEL: f64 = 110.0;
const SLANT_DEGREES: f64 = 40.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Bottom,
    Left,
}

pub struct Ruler {
    pub span: Span,
    /// Each label with its share of the way along.
    pub labels: Vec<(f64, Text)>,
    minor: Vec<f64>,
    /// Its lines, from the top.
    title: Vec<Text>,
    /// A neighbour may stand in for either.
    pub is_titled: bool,
    pub is_labelled: bool,
    side: Side,
    pub slanted: bool,
    /// What the labels are measured from.
    pub offset: Option<String>,
}

impl Ruler {
    pub fn new(axis: &Axis, span: Span, side: Side, length: f64) -> Self {
        let given = !axis.ticks.is_empty();
        let pitch = |labels: &[(f64, Text)]| match side {
            Side::Bottom => widest(labels) + 4.0,
            Side::Left => 13.0,
        };
        let crowded = |labels: &[(f64, Text)]| {
            let too_close = |pair: &[(f64, Text)]| (pair[1].0 - pair[0].0) * length < pitch(labels);
            labels.windows(2).any(too_close)
        };
        let ticks = if given {
            Ticks::default()
        } else {
            let room = if side == Side::Bottom { 30.0 } else { 22.0 };
            let choices = (2..=((length / room) as usize).clamp(3, 10)).rev();
            let mut choices = choices.map(|intervals| ticks::automatic(span, intervals));
            let clear = |ticks: &Ticks| {
                ticks.labelled.len() >= 2 && !crowded(&placed(&ticks.labelled, span))
            };
            let choice = choices.find(clear);
            choice.unwrap_or_else(|| ticks::automatic(span, 5))
        };
        let mut labels = placed(if given { &axis.ticks } else { &ticks.labelled }, span);
        let mut slanted = false;
        if crowded(&labels) {
            // Short labels are numbers, which read better thinned than slanted.
            slanted = given && side == Side::Bottom && widest(&labels) > 36.0;
            let least = if slanted { 22.0 } else { pitch(&labels) + 6.0 };
            labels.dedup_by(|next, kept| (next.0 - kept.0) * length < least);
        }

        let offset = ticks
            .offset
            .as_ref()
            .map(|origin| format!(" (offset from {origin})"));
        let room = if side == Side::Bottom {
            length + OVERHANG
        } else {
            length + 24.0
        };
        let title = Text::wrapped(
            &(axis.label.clone() + &offset.unwrap_or_default()),
            TITLE_SIZE,
            room.max(40.0),
            4,
        );
        let minor = ticks.minor.into_iter();
        Self {
            span,
            labels,
            minor: minor.filter_map(|tick| span.share_within(tick)).collect(),
            title,
            is_titled: true,
            is_labelled: true,
            side,
            slanted,
            offset: ticks.offset,
        }
    }

    pub fn has_title_of(&self, other: &Self) -> bool {
        self.title == other.title
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.has_title_of(other) && self.labels == other.labels
    }

    /// The room that ticks, labels and title take beside the plot.
    pub fn depth(&self) -> f64 {
        let labels = match self.side {
            _ if !self.is_labelled => 0.0,
            Side::Bottom if self.slanted => {
                widest(&self.labels) * SLANT_DEGREES.to_radians().sin() + 10.0
            }
            Side::Bottom => 13.0,
            Side::Left => widest(&self.labels),
        };
        let lines = self.shown_title().len() as f64;
        LABEL_GAP
            + labels
            + if lines > 0.0 {
                4.0 + lines * LEADING
            } else {
                0.0
            }
    }

    fn shown_title(&self) -> &[Text] {
        if self.is_titled { &self.title } else { &[] }
    }

    /// Draws the axis beside `plot`, which has `left_margin` free to its left.
    pub fn draw(&self, scene: &mut Scene, plot: Rect, left_margin: f64) {
        let left = plot.corner[0] - left_margin;
        let right = plot.point(1.0, 0.0)[0] + OVERHANG;
        let point = |share: f64, out: f64| -> Xy {
            let ([x, y], [dx, dy]) = match self.side {
                Side::Bottom => (plot.point(share, 0.0), [0.0, out]),
                Side::Left => (plot.point(0.0, share), [-out, 0.0]),
            };
            [x + dx, y + dy]
        };
        let tick = |share, length| vec![point(share, 0.0), point(share, length)];
        let minor = self.minor.iter().map(|&share| tick(share, 2.2));
        scene.lines(minor.collect(), Pen::solid(INK, 0.5));
        let major = self.labels.iter().map(|label| tick(label.0, 4.0));
        scene.lines(major.collect(), AXIS_PEN);
        for (share, text) in self.labels.iter().filter(|_| self.is_labelled).cloned() {
            let [x, y] = point(share, LABEL_GAP);
            match self.side {
                Side::Bottom if self.slanted => {
                    let text = text.shortened((x - left) / SLANT_DEGREES.to_radians().cos());
                    scene.text(text, [x + 2.0, y + 3.0], Anchor::End).degrees = SLANT_DEGREES;
                }
                Side::Bottom => {
                    let half = text.width() / 2.0;
                    let x = x.min(right - half).max(left + half);
                    scene.text(text, [x, y + 6.0], Anchor::Middle);
                }
                Side::Left => _ = scene.text(text, [x, y], Anchor::End),
            }
        }
        for (index, line) in self.shown_title().iter().enumerate() {
            let inward = if self.side == Side::Left {
                index
            } else {
                self.title.len() - 1 - index
            };
            let at = point(0.5, self.depth() - 7.0 - LEADING * inward as f64);
            let title = scene.text(line.clone(), at, Anchor::Middle);
            title.degrees = if self.side == Side::Bottom { 0.0 } else { 90.0 };
        }
    }
}

/// The ticks that lie on the span, in order.
fn placed(ticks: &[(f64, String)], span: Span) -> Vec<(f64, Text)> {
    let place = |(value, label): &(f64, String)| {
        let text = Text::new(label, TICK_SIZE).shortened(LONGEST_LABEL);
        Some((span.share_within(*value)?, text))
    };
    let mut labels: Vec<_> = ticks.iter().filter_map(place).collect();
    labels.order_by(|a, b| a.0.total_cmp(&b.0));
    labels
}

fn widest(labels: &[(f64, Text)]) -> f64 {
    longest(labels.iter().map(|label| label.1.width()))
}
