//! `solve --at` and `--points`: the solution at a user's points.

use std::array::from_fn;
use std::path::Path;

use crate::engine::Solution;
use crate::engine::mesh::{ROUNDED_POINT, parse_numbers};
use crate::engine::numeric::parallel;
use crate::harness::record::Corners;
use crate::harness::table::Row;
use crate::harness::table::sheet::{self, Vocabulary};
use crate::harness::text::{number_text, shortened};
use crate::harness::{Context, Result, bad_input};

const AXES: [&str; 3] = ["x", "y", "z"];

/// Each has as many coordinates as the problem.
pub struct Points(Vec<Vec<f64>>);

impl Points {
    /// Those of `--at`, then those of the file. `None` if neither flag is given.
    pub fn read(
        typed: &[String],
        file: Option<&Path>,
        (low, high): &Corners,
    ) -> Result<Option<Self>> {
        let dim = low.len();
        let width = low
            .iter()
            .zip(high)
            .map(|(low, high)| high - low)
            .fold(0.0, f64::max);
        let mut points = Vec::new();
        for text in typed {
            points.push(of_text(text, dim).at(|| format!("--at {}", shortened(text, 60)))?);
        }
        if let Some(path) = file {
            let sheet = sheet::read_with(path, Vocabulary::Numbers(&AXES))?;
            for notice in sheet.notices {
                eprintln!("warning: {}: {notice}", path.display());
            }
            if sheet.rows.is_empty() {
                bad_input!("{}: there is no point under the header", path.display());
            }
            for ((row, line), number) in sheet.rows.iter().zip(sheet.line_numbers).zip(1..) {
                let place = || format!("{}: line {line}, point {number}", path.display());
                points.push(of_row(row, dim, ROUNDED_POINT * width).at(place)?);
            }
        }
        Ok((!points.is_empty()).then_some(Self(points)))
    }

    /// The CSV of the values. Warns of the points that lie outside.
    pub fn table<const D: usize>(&self, solution: &Solution<D>) -> Vec<u8> {
        let line = |point: &Vec<f64>| {
            let x: [f64; D] = from_fn(|i| point[i]);
            let values = solution.value(x).zip(solution.gradient(x));
            let values = values
                .into_iter()
                .flat_map(|(u, slope)| [u].into_iter().chain(slope));
            let mut cells = Vec::from_iter(x.into_iter().chain(values).map(number_text));
            cells.resize(2 * D + 1, String::new());
            cells
        };
        let lines: Vec<Vec<String>> = parallel::map(self.0.iter(), 64, line);
        let mut outside = lines.iter().filter(|cells| cells[D].is_empty());
        if let Some(first) = outside.next().filter(|_| solution.u_degree().is_some()) {
            let first = first[..D].join(", ");
            match outside.count() {
                0 => eprintln!(
                    "warning: the point ({first}) lies outside the domain, and has no values"
                ),
                more => eprintln!(
                    "warning: the point ({first}) and {more} more lie outside the domain, and have no values"
                ),
            }
        }
        let axes = || AXES[..D].iter();
        let header = (axes().map(|axis| axis.to_string()))
            .chain(["u".into()])
            .chain(axes().map(|axis| format!("u_{axis}")));
        sheet::write_lines([header.collect()].into_iter().chain(lines))
    }
}

fn of_text(text: &str, dim: usize) -> Result<Vec<f64>> {
    let point = parse_numbers(text)?;
    if point.len() != dim {
        let form = AXES[..dim].join(",").to_uppercase();
        bad_input!("the problem is {dim}D, so a point is {form}, with decimal points");
    }
    Ok(point)
}

/// Viewers give a point of the plane a `z` of zero, up to `rounding`.
fn of_row(row: &Row, dim: usize, rounding: f64) -> Result<Vec<f64>> {
    if dim == 2 && row.finite("z").is_some_and(|z| z.abs() > rounding) {
        bad_input!("z is {}, but the problem is 2D", row.text("z"));
    }
    let coordinate = |&axis: &&str| match row.finite(axis) {
        Some(value) => Ok(value),
        None => {
            bad_input!("the problem is {dim}D, but there is no finite number in a column `{axis}`")
        }
    };
    AXES[..dim].iter().map(coordinate).collect()
}
