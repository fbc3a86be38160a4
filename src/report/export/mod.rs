//! The files that one solution can be saved as.

mod msh;
mod nodes;
mod subdivision;
mod vtu;

use std::path::Path;

use super::figure::Figure;
use super::format::Image;
use super::outputs::{field_figure, moved_figure};
use crate::engine::Solution;
use crate::harness::claims::Claims;
use crate::harness::files::write_atomically;
use crate::harness::job::views::{Outline, Slice};
use crate::harness::{Result, bad_input};

/// Samples along each side of a plot.
const PLOT_WIDTH: usize = 301;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Export {
    /// Contours of `u`, as PDF, PNG or SVG.
    Contours,
    /// The mesh beside the moved one, as PDF, PNG or SVG.
    MovedPicture,
    Vtu,
    /// The moved mesh, as a Gmsh or a VTU file.
    Moved,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

impl Export {
    /// Finds out before a solve whether the file can be saved. Returns a notice about its name, if any.
    pub fn check(self, path: &Path, claims: &mut Claims) -> Result<Option<&'static str>> {
        let needed: &[&str] = match self {
            Self::Contours | Self::MovedPicture => &["pdf", "png", "svg"],
            Self::Moved => &["msh", "vtu"],
            Self::Vtu => &[],
        };
        if !needed.is_empty() && !needed.iter().any(|own| has_extension(path, own)) {
            bad_input!("the file must end in .{}", needed.join(" or ."));
        }
        if self == Self::Vtu && has_extension(path, "msh") {
            bad_input!("cannot save there: that is the name of a mesh");
        }
        claims.file(path)?;
        Ok((self == Self::Vtu && !has_extension(path, "vtu")).then_some(
            "the file is VTK's XML format, which ParaView opens only under a name that ends in .vtu",
        ))
    }

    /// The format follows from the name. Saves nothing if the solution has no `u`.
    pub fn save<const D: usize>(self, solution: &Solution<D>, path: &Path) -> Result<()> {
        match self.bytes(solution, path) {
            Some(bytes) => write_atomically(path, &bytes?, true),
            None => Ok(()),
        }
    }

    /// What [`Self::save`] would write under this name.
    pub fn bytes<const D: usize>(
        self,
        solution: &Solution<D>,
        path: &Path,
    ) -> Option<Result<Vec<u8>>> {
        solution.u_degree()?;
        let mesh = solution.mesh();
        let drawn = |figure: Figure| {
            let mut vectors = [("svg", Image::Svg), ("pdf", Image::Pdf)].into_iter();
            let format = vectors.find(|format| has_extension(path, format.0));
            (format.map_or(Image::Png, |format| format.1)).of(&figure, Default::default())
        };
        Some(match self {
            Self::Contours => drawn(field_figure(&Slice::all_of(solution, PLOT_WIDTH))),
            Self::MovedPicture => {
                let moved = solution.moved_mesh()?;
                let after = Outline::with_nodes_at(mesh, moved.points());
                drawn(moved_figure(
                    &Outline::of(mesh),
                    &after,
                    moved.inverted_cells(),
                ))
            }
            Self::Vtu => Ok(vtu::of_solution(solution)?),
            Self::Moved if has_extension(path, "msh") => {
                Ok(msh::of_moved(&solution.moved_mesh()?, mesh).into_bytes())
            }
            Self::Moved => Ok(vtu::of_moved(&solution.moved_mesh()?, mesh.points())),
        })
    }
}
