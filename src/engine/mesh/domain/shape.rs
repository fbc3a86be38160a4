//! A domain whose dimension is known only at run time, and the syntax of the setting `domain`.

use super::polygon::Polygon;
use crate::engine::error::{Error, ErrorKind, Result, refuse};
use crate::engine::formula::{Formula, Registers};

/// Determinants take up to the twelfth power of a length.
const LENGTHS: std::ops::RangeInclusive<f64> = 1e-12..=1e12;

/// Each form of the syntax, by its name.
const FORMS: [(&str, &str); 5] = [
    ("box", "box:X,Y:X,Y or box:X,Y,Z:X,Y,Z, by two corners"),
    ("disc", "disc:X,Y:R, by centre and radius"),
    ("ellipse", "ellipse:X,Y:A,B, by centre and half-axes"),
    ("ball", "ball:X,Y,Z:R, by centre and radius"),
    ("polygon", "polygon:X,Y:X,Y:X,Y, by three or more corners"),
];

/// Every value has passed the checks of its constructor.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// `dim` is known for `square` and `cube`.
    UnitBox {
        dim: Option<usize>,
    },
    Box {
        low: Vec<f64>,
        high: Vec<f64>,
    },
    /// A disc, an ellipse or a ball.
    Round {
        centre: Vec<f64>,
        half_axes: Vec<f64>,
    },
    Polygon(Polygon),
}

impl Shape {
    pub fn of_box(low: &[f64], high: &[f64]) -> Result<Self> {
        if !(low.iter().zip(high)).all(|(low, high)| LENGTHS.contains(&(high - low))) {
            refuse!(
                Domain,
                "each side of the box must be between 1e-12 and 1e12 long, the lower corner first"
            );
        }
        Ok(Self::Box {
            low: low.to_vec(),
            high: high.to_vec(),
        })
    }

    pub fn round(centre: &[f64], half_axes: &[f64]) -> Result<Self> {
        if let Some(length) = half_axes.iter().find(|length| !LENGTHS.contains(length)) {
            refuse!(
                Domain,
                "a radius or half-axis must be positive, between 1e-12 and 1e12, not {length:?}"
            );
        }
        if !centre.iter().all(|x| x.is_finite()) {
            refuse!(Domain, "the centre is not finite");
        }
        Ok(Self::Round {
            centre: centre.to_vec(),
            half_axes: half_axes.to_vec(),
        })
    }

    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self> {
        let shape = Self::Polygon(Polygon::new(corners)?);
        let (low, high) = shape.corners(2);
        if Self::of_box(&low, &high).is_err() {
            refuse!(
                Domain,
                "the polygon must be between 1e-12 and 1e12 wide and high"
            );
        }
        Ok(shape)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let shown: String = text.trim().chars().take(60).collect();
        let mut parts = text.split(':');
        let name = parts.next().unwrap_or_default().trim().to_lowercase();
        let name = match name.as_str() {
            "disk" | "circle" => "disc",
            name => name,
        };
        let dim = match name {
            "square" => Some(2),
            "cube" => Some(3),
            _ => None,
        };
        if dim.is_some() && !text.contains(':') {
            return Ok(Self::UnitBox { dim });
        }
        let Some((_, form)) = FORMS.iter().find(|form| form.0 == name) else {
            refuse!(
                Domain,
                "unknown domain `{shown}`; expected box, square, cube, disc, ball, or a shape with numbers: \
                 box:0,0:2,1, disc:X,Y:R, ellipse:X,Y:A,B, ball:X,Y,Z:R, polygon:X,Y:X,Y:X,Y"
            );
        };
        parts
            .map(parse_numbers)
            .collect::<Result<Vec<_>>>()
            .and_then(|groups| {
                Self::of_groups(name, &groups).unwrap_or_else(|| {
                    Err(Error::new(ErrorKind::Domain, format!("expected {form}")))
                })
            })
            .map_err(|error| error.at(format!("the domain `{shown}`")))
    }

    /// `None` if the numbers do not fit the form.
    fn of_groups(name: &str, groups: &[Vec<f64>]) -> Option<Result<Self>> {
        let counts: Vec<usize> = groups.iter().map(Vec::len).collect();
        Some(match (name, &counts[..]) {
            ("box", []) => Ok(Self::UnitBox { dim: None }),
            ("box", [2, 2] | [3, 3]) => Self::of_box(&groups[0], &groups[1]),
            ("disc", []) => Self::round(&[0.0; 2], &[1.0; 2]),
            ("ball", []) => Self::round(&[0.0; 3], &[1.0; 3]),
            ("disc", [2, 1]) | ("ball", [3, 1]) => {
                Self::round(&groups[0], &groups[1].repeat(counts[0]))
            }
            ("ellipse", [2, 2]) => Self::round(&groups[0], &groups[1]),
            ("polygon", [_, _, _, ..]) if counts.iter().all(|&count| count == 2) => {
                Self::polygon(groups.concat().as_chunks().0)
            }
            _ => return None,
        })
    }

    /// The one spelling that [`Self::parse`] reads back, with numbers as `number` writes them.
    pub fn text(&self, number: impl Fn(f64) -> String) -> String {
        let groups: Vec<&[f64]> = match self {
            Self::UnitBox { .. } => Vec::new(),
            Self::Box { low, high } => vec![low, high],
            Self::Round { centre, half_axes } if !self.is_circular() => vec![centre, half_axes],
            Self::Round { centre, half_axes } => {
                let is_unit = half_axes[0] == 1.0 && centre.iter().all(|&x| x == 0.0);
                if is_unit {
                    Vec::new()
                } else {
                    vec![centre, &half_axes[..1]]
                }
            }
            Self::Polygon(polygon) => polygon.corners().iter().map(|x| &x[..]).collect(),
        };
        groups.iter().fold(self.name().to_owned(), |text, group| {
            let numbers: Vec<String> = group.iter().map(|&x| number(x)).collect();
            format!("{text}:{}", numbers.join(","))
        })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::UnitBox { dim: Some(2) } => "square",
            Self::UnitBox { dim: Some(_) } => "cube",
            Self::UnitBox { dim: None } | Self::Box { .. } => "box",
            Self::Round { centre, .. } if centre.len() == 3 => "ball",
            Self::Round { .. } if self.is_circular() => "disc",
            Self::Round { .. } => "ellipse",
            Self::Polygon(_) => "polygon",
        }
    }

    /// `None` for `box`, which serves in both dimensions.
    pub fn dim(&self) -> Option<usize> {
        match self {
            Self::UnitBox { dim } => *dim,
            Self::Box { low: point, .. } | Self::Round { centre: point, .. } => Some(point.len()),
            Self::Polygon(_) => Some(2),
        }
    }

    pub fn check_dim(&self, dim: usize) -> Result<()> {
        match self.dim().filter(|&own| own != dim) {
            None => Ok(()),
            Some(own) if matches!(self, Self::Box { .. }) => {
                refuse!(
                    Domain,
                    "the domain's corners have {own} coordinates, but the problem is {dim}D"
                )
            }
            Some(own) => refuse!(
                Domain,
                "the domain `{}` is {own}D only; use a box, a {} or a Gmsh file in {dim}D",
                self.name(),
                if dim == 2 { "disc" } else { "ball" }
            ),
        }
    }

    pub fn is_box(&self) -> bool {
        matches!(self, Self::UnitBox { .. } | Self::Box { .. })
    }

    /// Whether this is a disc or a ball.
    pub fn is_circular(&self) -> bool {
        matches!(self, Self::Round { half_axes, .. } if half_axes.iter().all(|&axis| axis == half_axes[0]))
    }

    /// The lowest and the highest corner of the box around the domain.
    pub fn corners(&self, dim: usize) -> (Vec<f64>, Vec<f64>) {
        match self {
            Self::UnitBox { .. } => (vec![0.0; dim], vec![1.0; dim]),
            Self::Box { low, high } => (low.clone(), high.clone()),
            Self::Round { centre, half_axes } => (centre.iter().zip(half_axes))
                .map(|(centre, axis)| (centre - axis, centre + axis))
                .unzip(),
            Self::Polygon(polygon) => {
                let (low, high) = polygon.bounds();
                (low.to_vec(), high.to_vec())
            }
        }
    }
}

/// Constant formulas between commas; a comma inside parentheses belongs to a function.
pub fn parse_numbers(group: &str) -> Result<Vec<f64>> {
    let mut depth = 0;
    let separates = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    };
    group.split(separates).map(str::trim).map(number).collect()
}

fn number(text: &str) -> Result<f64> {
    let shown: String = text.chars().take(40).collect();
    let value = match text.replace('−', "-").parse() {
        Ok(value) => value,
        Err(_) => {
            let formula = Formula::parse(text).map_err(|error| {
                Error::new(
                    ErrorKind::Domain,
                    format!("`{shown}` is not a number: {error}"),
                )
            })?;
            let Some(value) = constant_value(&formula) else {
                refuse!(
                    Domain,
                    "`{shown}` depends on the coordinates, but must be a constant"
                );
            };
            value
        }
    };
    if !f64::is_finite(value) {
        refuse!(Domain, "`{shown}` is not finite");
    }
    Ok(value)
}

fn constant_value(formula: &Formula) -> Option<f64> {
    let points = [[0.3, 0.7, 1.1], [-1e9, -2e9, -3e9], [f64::NAN; 3]];
    let mut values = Vec::new();
    (formula.compile(0)).evaluate(&points, &mut Registers::default(), &mut values);
    let is_same = |value: &f64| value.to_bits() == values[0].to_bits();
    values.iter().all(is_same).then_some(values[0])
}
