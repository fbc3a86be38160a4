//! How much of a sweep is left, from the forecasts and from the solves that have ended.

/// The forecasts are trusted as much as this share of the sweep, once measured, would be.
const TRUSTED_SHARE: f64 = 0.02;

/// A solve that has ended vouches for the forecasts of those up to this many times as long.
const VOUCHED_RATIO: f64 = 8.0;

/// How far the forecast of a solve can be believed.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    Full,
    /// Once one of about this many seconds has ended.
    AfterOneLike(f64),
    /// The problem decides how long it takes, and not the settings.
    None,
}

impl Trust {
    fn seconds(&self) -> f64 {
        match self {
            Self::AfterOneLike(seconds) => *seconds,
            _ => 0.0,
        }
    }
}

/// A solve that has ended.
pub struct EndedSolve {
    pub trust: Trust,
    /// With the repeats that are given up after it.
    pub count: usize,
    /// The seconds that were forecast for it, and those that would have been for the steps it took.
    pub planned: f64,
    pub in_hindsight: f64,
    /// `None` if it has no result.
    pub seconds: Option<f64>,
}

pub struct TimeLeft {
    planned: f64,
    ended: f64,
    /// Over the solves with a result. Their ratio is the machine's pace, free of the luck of an iteration.
    in_hindsight: f64,
    seconds: f64,
    /// `None` where solves wait in a queue of which we know nothing.
    workers: Option<usize>,
    /// Open solves with [`Trust::None`].
    unforeseeable: usize,
    /// The longest forecast with [`Trust::AfterOneLike`], and the longest of those that have ended.
    longest: f64,
    longest_ended: f64,
}

impl TimeLeft {
    /// `trusts` has an entry for each solve.
    pub fn new(planned: f64, workers: Option<usize>, trusts: &[Trust]) -> Self {
        Self {
            planned,
            ended: 0.0,
            in_hindsight: 0.0,
            seconds: 0.0,
            workers,
            unforeseeable: trusts.iter().filter(|&&trust| trust == Trust::None).count(),
            longest: trusts.iter().map(Trust::seconds).fold(0.0, f64::max),
            longest_ended: 0.0,
        }
    }

    pub fn note(&mut self, solve: EndedSolve) {
        self.ended += solve.planned;
        if solve.trust == Trust::None {
            self.unforeseeable = self.unforeseeable.saturating_sub(solve.count);
        }
        self.longest_ended = self.longest_ended.max(solve.trust.seconds());
        if let Some(seconds) = solve.seconds {
            self.in_hindsight += solve.in_hindsight;
            self.seconds += seconds;
        }
    }

    pub fn share_done(&self) -> f64 {
        (self.ended / self.planned).clamp(1e-6, 1.0)
    }

    /// In seconds, when `elapsed` have passed. `None` while it could be far off.
    pub fn after(&self, elapsed: f64) -> Option<f64> {
        if self.unforeseeable > 0 || self.longest > VOUCHED_RATIO * self.longest_ended {
            return None;
        }
        let by_share = elapsed * (1.0 - self.share_done()) / self.share_done();
        let Some(workers) = self.workers.map(|workers| workers as f64) else {
            return Some(by_share);
        };
        let trust = TRUSTED_SHARE * self.planned;
        let pace = (trust + self.seconds) / (trust + self.in_hindsight);
        let open = pace * (self.planned - self.ended).max(0.0) / workers;
        // Time that no ended solve accounts for went into those that are running, or into overheads.
        let spent = (elapsed - self.seconds / workers).clamp(0.0, open / 4.0);
        let by_forecast = open - spent;
        let weight = self.share_done().min(0.5);
        Some(by_forecast.powf(1.0 - weight) * by_share.powf(weight))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_one_solve(in_hindsight: f64, seconds: f64) -> f64 {
        let mut left = TimeLeft::new(1000.0, Some(2), &[]);
        left.note(EndedSolve {
            trust: Trust::Full,
            count: 1,
            planned: 20.0,
            in_hindsight,
            seconds: Some(seconds),
        });
        left.after(seconds).unwrap()
    }

    #[test]
    fn a_first_solve_that_takes_many_steps_does_not_speak_for_the_rest() {
        let left = after_one_solve(80.0, 80.0);
        assert!((400.0..520.0).contains(&left), "{left}");
    }

    #[test]
    fn no_time_is_given_while_a_solve_is_open_that_nothing_speaks_for() {
        let [small, large] = [1.0, 100.0].map(Trust::AfterOneLike);
        for order in [[small, Trust::None, large], [large, small, Trust::None]] {
            let mut left = TimeLeft::new(1000.0, Some(1), &order);
            let is_given = order.map(|trust| {
                left.note(EndedSolve {
                    trust,
                    count: 1,
                    planned: 1.0,
                    in_hindsight: 1.0,
                    seconds: Some(1.0),
                });
                left.after(1.0).is_some()
            });
            assert_eq!(is_given, [false, false, true]);
        }
    }

    #[test]
    fn one_that_is_slow_for_its_steps_does() {
        let left = after_one_solve(20.0, 80.0);
        assert!((1000.0..2000.0).contains(&left), "{left}");
    }
}
