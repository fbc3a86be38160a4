//! What a solve with `accuracy` aims at, what it may choose, and where it gives up.

/// The degree at which a solver that may choose begins.
pub const FIRST_DEGREE: usize = 3;

/// The default `max_cells` at that degree, in 2D and in 3D.
const MAX_CELLS: [f64; 2] = [40_000.0, 6_000.0];

/// The share of its size to which `u` can be computed at best.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Goal {
    /// The L² error of `u`.
    pub accuracy: f64,
    pub max_cells: usize,
    /// Which settings were left to the solver.
    pub chooses_space: bool,
    pub chooses_degree: bool,
    pub chooses_u_degree: bool,
    pub chooses_patch: bool,
}

/// The cells that a hopeless problem reaches in about a minute, rounded to two digits.
pub fn default_max_cells(dim: usize, degree: usize) -> usize {
    let size = (degree + 2) as f64 / (FIRST_DEGREE + 2) as f64;
    let cells = (MAX_CELLS[dim - 2] / size.powi(dim as i32 + 1)) as usize;
    let unit = 10_usize.pow(cells.ilog10() - 1);
    cells / unit * unit
}

/// The L² error that rounding leaves in a function of this size on a domain of this volume.
pub fn rounding_level(size: f64, volume: f64) -> f64 {
    ROUNDING * size * volume.sqrt()
}

impl Goal {
    /// The most cells at a degree. Where the solver has raised the degree, fewer cells cost as much.
    pub fn most_cells(&self, dim: usize, degree: usize) -> usize {
        if !self.chooses_degree {
            return self.max_cells;
        }
        let first = default_max_cells(dim, FIRST_DEGREE) as f64;
        let generosity = (self.max_cells as f64 / first).max(1.0);
        let affordable = generosity * default_max_cells(dim, degree) as f64;
        self.max_cells.min(affordable.ceil() as usize)
    }

    /// The `max_cells` that would allow so many cells at a degree.
    pub fn max_cells_for(&self, dim: usize, degree: usize, cells: usize) -> usize {
        let own = default_max_cells(dim, degree);
        match self.chooses_degree && cells > own {
            true => (cells * default_max_cells(dim, FIRST_DEGREE)).div_ceil(own),
            false => cells,
        }
    }
}
