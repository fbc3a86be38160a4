//! The settings as flags.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::engine::names::Named;
use crate::harness::setting::Setting;

/// A flag for each setting.
pub struct SettingFlags(pub Vec<(Setting, String)>);

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Setting::of_solve().map(|setting| {
            let flag = Arg::new(setting.name())
                .long(setting.flag())
                .help(setting.help())
                .help_heading("Settings");
            flag.value_name(if setting.is_formula() {
                "FORMULA"
            } else {
                "VALUE"
            })
            .allow_hyphen_values(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Setting::of_solve()
                .filter_map(|setting| {
                    Some((setting, matches.get_one::<String>(setting.name())?.clone()))
                })
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
