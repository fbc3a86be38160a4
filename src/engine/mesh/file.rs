//! Meshes from Gmsh files.

use std::array::from_fn;
use std::path::Path;

use super::gmsh::{self, GmshMesh};
use super::{Mesh, file_curves};
use crate::engine::error::{Error, ErrorKind, Result};

/// A mesh of whichever dimension a file held.
#[derive(Clone)]
pub enum AnyMesh {
    Plane(Mesh<2>),
    Solid(Mesh<3>),
}

impl AnyMesh {
    /// The mesh, if it has dimension `D`.
    pub fn into_dimension<const D: usize>(self) -> Option<Mesh<D>> {
        let mesh: Box<dyn std::any::Any> = match self {
            Self::Plane(mesh) => Box::new(mesh),
            Self::Solid(mesh) => Box::new(mesh),
        };
        mesh.downcast().ok().map(|mesh| *mesh)
    }
}

/// The mesh in a file, and the file's bytes.
pub fn read_gmsh(path: &Path) -> Result<(AnyMesh, Vec<u8>)> {
    let (file, bytes) = parse(path)?;
    let mesh = if file.dim == 2 {
        AnyMesh::Plane(build(file, path)?)
    } else {
        AnyMesh::Solid(build(file, path)?)
    };
    Ok((mesh, bytes))
}

impl<const D: usize> Mesh<D> {
    /// Reads a Gmsh file of version 2.2 or 4.1, ASCII or binary. Cells of order 2 and up give the
    /// mesh the curved boundary that their nodes describe.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or holds no valid mesh of dimension `D`.
    pub fn from_gmsh(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        read_gmsh(path)?.0.into_dimension().ok_or_else(|| {
            Error::new(ErrorKind::Mesh, format!("the mesh is not {D}D")).at(path.display())
        })
    }
}

fn parse(path: &Path) -> Result<(GmshMesh, Vec<u8>)> {
    let fault = |kind: ErrorKind, cause: String| Error::new(kind, cause).at(path.display());
    let unreadable =
        |error: std::io::Error| fault(ErrorKind::Io, format!("cannot read the mesh file: {error}"));
    // A device or a pipe could be endless, and cannot be read a second time by a worker.
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err(fault(ErrorKind::Io, "not a regular file".into()));
    }
    let bytes = std::fs::read(path).map_err(unreadable)?;
    Ok((
        gmsh::parse(&bytes).map_err(|error| fault(ErrorKind::Mesh, error.to_string()))?,
        bytes,
    ))
}

fn build<const D: usize>(mut file: GmshMesh, path: &Path) -> Result<Mesh<D>> {
    let points = file.points.iter().map(|x| from_fn(|i| x[i])).collect();
    let name = |cell: usize| format!("element {}", file.cell_tags[cell]);
    let mut mesh =
        Mesh::checked(points, &mut file.cells, &name).map_err(|error| error.at(path.display()))?;
    let tangled = file_curves::bend(&mut mesh, &file);
    mesh.notices.extend(tangled);
    mesh.judge_domain();
    for notice in &mut mesh.notices {
        *notice = format!("{}: {notice}", path.display());
    }
    Ok(mesh)
}
