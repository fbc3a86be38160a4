//! The settings that a user can give, and the one spelling of each value.

use std::collections::BTreeMap;

use super::text::{number_text, shortened, suggestion};
use super::{Failure, Result, bad_input, builtin};
use crate::engine::formula::Formula;
use crate::engine::mesh::Shape;
use crate::engine::mesh::families::Family;
use crate::engine::names::{Named, named_enum};
use crate::engine::{MAX_ITERATIONS, MAX_PATCH, Scheme, Solver, Space};

named_enum! {
    /// A key of a study, a flag of `solve` and a column of `runs.csv`. A new one goes last.
    Setting {
        Problem = "problem",
        Exact = "exact",
        F = "f",
        G = "g",
        Dim = "dim",
        Domain = "domain",
        Mesh = "mesh",
        N = "n",
        Seed = "seed",
        Space = "space",
        Degree = "degree",
        UDegree = "u_degree",
        Patch = "patch",
        Scheme = "scheme",
        Eta = "eta",
        Start = "start",
        Alpha = "alpha",
        Tolerance = "tolerance",
        MaxIterations = "max_iterations",
        Solver = "solver",
        Peer = "peer",
        Accuracy = "accuracy",
        MaxCells = "max_cells",
        Target = "target",
        TargetDensity = "target_density",
    }
}

/// What a user gave for one run, each value normalised.
pub type Draft = BTreeMap<Setting, String>;

pub const POISSON: &str = "poisson";

/// What stands for a formula, and for the name of a mesh, where the caller supplied the thing itself.
pub const FUNCTION: &str = "<function>";
pub const ARRAYS: &str = "<arrays>";

/// A density that is not given.
pub const UNIFORM: &str = "1";

/// The `peer` that is our own engine.
pub const ENGINE_PEER: &str = "mongebench";

/// In a study's list: as if the study did not give the setting.
pub const UNSET: &str = "unset";

impl Setting {
    /// Accepts any letter case, and `-` for `_`.
    pub fn from_key(key: &str) -> Option<Self> {
        Self::from_name(&key.trim().replace('-', "_"))
    }

    /// Whether every release has this setting. Only these count in a run's id while unused.
    pub fn is_original(self) -> bool {
        self <= Self::Solver
    }

    /// Whether a run with this value is one that does not use a later setting.
    pub fn is_unused_with(self, text: &str) -> bool {
        text.is_empty() || self == Self::Peer && text == ENGINE_PEER
    }

    /// Whether it says which problem is solved, and not how or by whom.
    pub fn poses_problem(self) -> bool {
        matches!(self, Self::Problem | Self::Dim)
            || self.is_domain()
            || self.is_formula() && self != Self::Start
    }

    /// All but `peer`, since a single solve is the engine's.
    pub fn of_solve() -> impl Iterator<Item = Self> {
        (Self::ALL.iter().copied()).filter(|&setting| setting != Self::Peer)
    }

    pub fn flag(self) -> String {
        self.name().replace('_', "-")
    }

    pub fn is_whole(self) -> bool {
        matches!(
            self,
            Self::Dim
                | Self::N
                | Self::Seed
                | Self::Degree
                | Self::UDegree
                | Self::Patch
                | Self::MaxIterations
                | Self::MaxCells
        )
    }

    pub fn is_numeric(self) -> bool {
        self.is_whole()
            || matches!(
                self,
                Self::Eta | Self::Alpha | Self::Tolerance | Self::Accuracy
            )
    }

    /// Whether a value is a name that speaks for itself, as `standard` does in a label.
    pub fn is_choice(self) -> bool {
        matches!(
            self,
            Self::Problem | Self::Mesh | Self::Space | Self::Scheme | Self::Solver | Self::Peer
        )
    }

    pub fn is_formula(self) -> bool {
        matches!(
            self,
            Self::Exact | Self::F | Self::G | Self::Start | Self::TargetDensity
        )
    }

    pub fn is_domain(self) -> bool {
        matches!(self, Self::Domain | Self::Target)
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::Problem => "A built-in problem; `mongebench list` names them",
            Self::Exact => "Formula for u; f and g follow from it unless given",
            Self::F => {
                "Formula for the right side, f ≥ 0; with a target, the source density [default there: 1]"
            }
            Self::G => "Formula for the boundary values",
            Self::Dim => {
                "2 or 3 [default: that of the problem or mesh file, else 3 if a formula has z]"
            }
            Self::Domain => {
                "box, disc, ball, box:0,0:2,1, disc:X,Y:R, ellipse:X,Y:A,B, ball:X,Y,Z:R or polygon:X,Y:X,Y:X,Y [default: box]"
            }
            Self::Mesh => {
                "staggered, mirrored, uniform or a Gmsh file [default: staggered in 2D, mirrored in 3D]"
            }
            Self::N => "Cells along the longest side [default: 20 in 2D, 8 in 3D]",
            Self::Seed => "Seed of the staggered mesh's jitter [default: 1]",
            Self::Space => {
                "reconstructed or standard [default: reconstructed, unless the mesh is too small or thin for it]"
            }
            Self::Degree => {
                "Degree m of the gradient: 1 to 7, or to 5 if reconstructed [default: 3]"
            }
            Self::UDegree => "Degree k of u: 1 to 8 [default: m + 1, or m under newton]",
            Self::Patch => "Cells in a patch of the reconstructed space [default: by degree]",
            Self::Scheme => "shifted, or newton, the paper's [default: shifted]",
            Self::Eta => "Penalty η [default: 1; under newton 20 in 2D, 60 in 3D]",
            Self::Start => "poisson or a formula [default: the problem's, else poisson]",
            Self::Alpha => "Factor α on the start [default: 1]",
            Self::Tolerance => {
                "Relative step at which to stop [default: 1e-10 in 2D, 1e-8 in 3D or with a target]"
            }
            Self::MaxIterations => "Most steps [default: 100]",
            Self::Solver => "auto, direct or cg [default: auto]",
            Self::Peer => "Who solves the run [default: mongebench]",
            Self::Accuracy => {
                "L² error of u that is wanted; the mesh is refined until the estimate is under it"
            }
            Self::MaxCells => {
                "Cells at which that refinement gives up [default: about a minute's worth]"
            }
            Self::Target => "A convex domain onto which ∇u must map the domain, in place of g",
            Self::TargetDensity => "Formula for the density on the target [default: 1]",
        }
    }

    /// Checks a value, and spells it as result files do.
    pub fn normalise(self, text: &str) -> Result<String> {
        let text = text.trim();
        match self {
            Self::Problem => one_of(self, text, &builtin::problem_names()),
            Self::Space => one_of(self, text, &Space::names()),
            Self::Scheme => one_of(self, text, &Scheme::names()),
            Self::Solver => one_of(self, text, &Solver::names()),
            Self::Peer => peer_name(text),
            Self::Mesh if text.is_empty() => {
                bad_input!("mesh is empty; give a family or the path of a Gmsh file")
            }
            Self::Mesh => Ok(
                Family::from_name(text).map_or_else(|| text.into(), |family| family.to_string())
            ),
            Self::Domain | Self::Target => Ok(Shape::parse(text)?.text(number_text)),
            Self::Start if text.eq_ignore_ascii_case(POISSON) => Ok(POISSON.into()),
            _ if self.is_formula() => parse_formula(self, text).map(|_| text.into()),
            _ => self.normalise_number(text),
        }
    }

    fn normalise_number(self, text: &str) -> Result<String> {
        let Some(value) = parse_number(text) else {
            let remedy = if text.contains(',') {
                "; write decimals with a point, and lists in brackets"
            } else {
                ""
            };
            bad_input!(
                "{self} = `{}` is not a finite number{remedy}",
                shortened(text, 40)
            );
        };
        // Only for the message: the engine checks its own limits, and a peer has none.
        let most = match self {
            Self::MaxIterations => Some(MAX_ITERATIONS),
            Self::Patch => Some(MAX_PATCH),
            _ => None,
        };
        let count = most.map_or("a positive whole number".into(), |most| {
            format!("a whole number from 1 to {most}")
        });
        let (valid, wanted) = match self {
            Self::Alpha => (true, ""),
            Self::Eta | Self::Tolerance | Self::Accuracy => (value > 0.0, "positive"),
            Self::Dim => (value == 2.0 || value == 3.0, "2 or 3"),
            Self::Seed => (
                value.fract() == 0.0 && (0.0..1e12).contains(&value),
                "a whole number from 0 to below 1e12",
            ),
            _ if value >= 1e12 && most.is_none() => (false, "below 1e12"),
            _ => (
                value.fract() == 0.0 && (1.0..1e12).contains(&value),
                &*count,
            ),
        };
        if !valid {
            bad_input!("{self} = {text}: it must be {wanted}");
        }
        Ok(number_text(value))
    }
}

pub fn parse_number(text: &str) -> Option<f64> {
    text.trim()
        .replace('−', "-")
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite())
}

fn peer_name(text: &str) -> Result<String> {
    let is_allowed = |c: char| c.is_alphanumeric() || "_-.+".contains(c);
    if !text.starts_with(char::is_alphanumeric) || !text.chars().all(is_allowed) {
        bad_input!(
            "peer = `{}`: a peer is a name of letters, digits and `_-.+`; its command goes in `run --peer NAME=COMMAND`",
            shortened(text, 40)
        );
    }
    let is_engine = text.eq_ignore_ascii_case(ENGINE_PEER);
    Ok(if is_engine { ENGINE_PEER } else { text }.into())
}

fn one_of(setting: Setting, text: &str, names: &[&str]) -> Result<String> {
    match names.iter().find(|name| name.eq_ignore_ascii_case(text)) {
        Some(name) => Ok((*name).into()),
        None => bad_input!(
            "unknown {setting} `{}`; {}",
            shortened(text, 40),
            suggestion(text, names)
        ),
    }
}

/// The same text for all spellings of one formula. Any other text stays as it is.
pub fn parsed_form(text: &str) -> String {
    let formula = (text != POISSON).then(|| Formula::parse(text).ok());
    formula
        .flatten()
        .map_or_else(|| text.into(), |formula| formula.fingerprint())
}

pub fn parse_formula(setting: Setting, text: &str) -> Result<Formula> {
    Formula::parse(text).map_err(|error| {
        let misspelt =
            setting == Setting::Start && strsim::jaro_winkler(&text.to_lowercase(), POISSON) > 0.85;
        let cause = if misspelt {
            format!("did you mean `{POISSON}`?")
        } else {
            error.to_string()
        };
        Failure::Input(format!("{setting} = `{}`: {cause}", shortened(text, 60)))
    })
}
