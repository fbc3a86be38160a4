//! The user's options for `sbatch`, read as `sbatch` reads them.

use crate::harness::{Result, bad_input};

/// Options that would break the link between tasks and runs, or queue no job: each with its letter,
/// and the length of its shortest abbreviation that is no other option.
const RESERVED: [(&str, Option<char>, usize); 9] = [
    ("array", Some('a'), 2),
    ("clusters", Some('M'), 2),
    ("job-name", Some('J'), 1),
    ("wrap", None, 2),
    ("wait", Some('W'), 2),
    ("test-only", None, 2),
    ("help", Some('h'), 2),
    ("usage", None, 3),
    ("version", Some('V'), 4),
];

/// Variables that stand for reserved options.
const RESERVED_VARIABLES: [&str; 2] = ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"];

/// Variables that are kept from `sbatch`, since the command does their work itself.
pub const OVERRULED_VARIABLES: [&str; 2] = ["SBATCH_ARRAY_INX", "SBATCH_WAIT"];

/// Letters that take no value, so that another may follow in the same word.
const SWITCHES: [char; 8] = ['h', 'H', 'O', 's', 'Q', 'v', 'V', 'W'];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Passed to `sbatch` as they are.
    pub sbatch: Vec<String>,
    /// The predicted seconds of work in one task.
    pub pack_seconds: f64,
}

/// The reserved option that a word gives, in full, abbreviated or among other letters.
fn reserved_option(word: &str) -> Option<&'static str> {
    let reserved = if let Some(long) = word.strip_prefix("--") {
        let given = long.split(['=', ' ']).next()?;
        RESERVED
            .iter()
            .find(|(name, _, shortest)| given.len() >= *shortest && name.starts_with(given))
    } else {
        let letters = word.strip_prefix('-')?;
        let switches = letters
            .chars()
            .take_while(|letter| SWITCHES.contains(letter));
        let mut options = letters.chars().take(switches.count() + 1);
        options.find_map(|letter| RESERVED.iter().find(|option| option.1 == Some(letter)))
    };
    reserved.map(|option| option.0)
}

impl Options {
    pub fn check(&self) -> Result<()> {
        for word in &self.sbatch {
            if let Some(name) = reserved_option(word) {
                bad_input!(
                    "the sbatch option {word} cannot be passed on: mongebench sets --{name} itself, or could not follow the jobs"
                );
            }
        }
        for name in RESERVED_VARIABLES {
            if std::env::var_os(name).is_some_and(|value| !value.is_empty()) {
                bad_input!(
                    "{name} stands for --clusters, and mongebench could not follow the jobs there; unset it, and run on that cluster's login node"
                );
            }
        }
        Ok(())
    }

    /// In seconds. The last option wins, and any option over the environment.
    fn time_limit(&self) -> Option<f64> {
        let given = (0..self.sbatch.len()).rev().find_map(|place| {
            let word = self.sbatch[place].as_str();
            match word {
                "--time" | "-t" => self.sbatch.get(place + 1).map(String::as_str),
                _ => word.strip_prefix("--time=").or(word.strip_prefix("-t")),
            }
        });
        match given {
            Some(time) => seconds(time.trim()),
            None => seconds(&std::env::var("SBATCH_TIMELIMIT").ok()?),
        }
    }

    /// A pack should fill a small part of the time limit, since predictions are rough.
    pub(super) fn pack_length(&self) -> f64 {
        let limit = self.time_limit().filter(|&limit| limit > 0.0);
        self.pack_seconds.min(limit.unwrap_or(f64::INFINITY) / 5.0)
    }
}

/// Slurm's `minutes`, `minutes:seconds`, `hours:minutes:seconds` and `days-hours[:minutes[:seconds]]`.
fn seconds(time: &str) -> Option<f64> {
    let (days, clock) = time
        .split_once('-')
        .map_or((None, time), |(days, clock)| (Some(days), clock));
    let parts: Vec<f64> = clock
        .split(':')
        .map(|part| part.parse().ok())
        .collect::<Option<_>>()?;
    let units: &[f64] = if days.is_some() || parts.len() == 3 {
        &[3600.0, 60.0, 1.0]
    } else {
        &[60.0, 1.0]
    };
    Some(
        86_400.0 * days.map_or(Some(0.0), |days| days.parse().ok())?
            + parts
                .iter()
                .zip(units)
                .map(|(part, unit)| part * unit)
                .sum::<f64>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_follow_sbatch() {
        let times = [
            "5",
            "5:30",
            "2:00:10",
            "1-2",
            "1-2:03",
            "1-0:0:4",
            "UNLIMITED",
        ]
        .map(seconds);
        assert_eq!(
            times,
            [
                Some(300.0),
                Some(330.0),
                Some(7210.0),
                Some(93_600.0),
                Some(93_780.0),
                Some(86_404.0),
                None
            ]
        );
    }

    #[test]
    fn a_reserved_option_is_known_in_every_spelling() {
        for word in [
            "--cluster=b",
            "--clusters",
            "-Mb",
            "-vHM",
            "--arr=1",
            "--job=x",
            "-HW",
            "--test",
        ] {
            assert!(reserved_option(word).is_some(), "{word}");
        }
        for word in [
            "--cluster-constraint=a",
            "--wait-all-nodes=1",
            "-pMain",
            "-Amaths",
            "-H",
            "--verbose",
            "--account=a",
            "Maths",
        ] {
            assert_eq!(reserved_option(word), None, "{word}");
        }
    }

    #[test]
    fn packs_follow_the_last_time_limit() {
        let length = |words: &[&str]| {
            let sbatch = words.iter().map(|&word| word.into()).collect();
            Options {
                sbatch,
                pack_seconds: 60.0,
            }
            .pack_length()
        };
        assert_eq!(length(&["--time=30", "-t", "1"]), 12.0);
        assert_eq!(length(&["-t2", "--time-min=1"]), 24.0);
        assert_eq!(length(&["-t2", "--time=UNLIMITED"]), 60.0);
    }
}
