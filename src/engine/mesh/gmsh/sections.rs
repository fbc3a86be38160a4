//! Walks a file's sections, reading the format, nodes and elements and skipping the rest.

use super::contents::Contents;
use super::error::{GmshError, SAVE_AGAIN, excerpt};
use super::reader::{BinaryLayout, Reader};
use super::{version2, version4};

const CONVERT: &str = "convert it with `gmsh old.msh -save -format msh41 -o new.msh`";

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

pub(super) fn read(mut reader: Reader) -> Result<Contents, GmshError> {
    let reader = &mut reader;
    find_format(reader)?;
    let mut version = read_format(reader)?;
    reader.close_section()?;

    let mut contents = Contents::default();
    let mut has_elements = false;
    while let Some(name) = reader.open_section() {
        match (name, version) {
            (b"MeshFormat", _) => version = read_format(reader)?,
            (b"Nodes", Version::Two) => version2::read_nodes(reader, &mut contents, false)?,
            (b"ParametricNodes", Version::Two) => {
                version2::read_nodes(reader, &mut contents, true)?
            }
            (b"Elements", Version::Two) => version2::read_elements(reader, &mut contents)?,
            (b"Nodes", Version::Four) => version4::read_nodes(reader, &mut contents)?,
            (b"Elements", Version::Four) => version4::read_elements(reader, &mut contents)?,
            _ if name.starts_with(b"End") => {
                return Err(reader.damaged("this marker closes no section"));
            }
            _ => {
                reader.skip_section()?;
                continue;
            }
        }
        reader.close_section()?;
        has_elements |= name == b"Elements";
    }
    if !has_elements {
        return Err(GmshError::new(
            "the file ends without an $Elements section",
            "it is truncated or was saved before meshing, so mesh with `gmsh -2` or `gmsh -3` and save again",
        ));
    }
    Ok(contents)
}

/// Opens the first `$MeshFormat` section.
fn find_format(reader: &mut Reader) -> Result<(), GmshError> {
    if reader.is_blank() {
        return Err(GmshError::new(
            "the file is empty",
            "save the mesh again from Gmsh",
        ));
    }
    while let Some(name) = reader.open_section() {
        match name {
            b"MeshFormat" => return Ok(()),
            b"NOD" | b"ELM" => {
                return Err(reader.error("format version 1 is not supported", CONVERT));
            }
            b"Nodes" | b"Elements" => {
                return Err(reader.error("no $MeshFormat comes first", SAVE_AGAIN));
            }
            _ if reader.skip_section().is_err() => break,
            _ => {}
        }
    }
    Err(GmshError::new(
        "not a Gmsh mesh file, as it has no $MeshFormat section",
        "give a .msh file, such as `gmsh -2 shape.geo` or `gmsh -3 shape.geo` writes",
    ))
}

/// Reads `version file-type data-size`, and sets the reader's encoding from it.
fn read_format(reader: &mut Reader) -> Result<Version, GmshError> {
    reader.binary = None;
    let number = reader.word()?;
    let file_type = reader.decimal()?;
    let data_size = reader.decimal()?;
    let version = match str::from_utf8(number).map(str::parse::<f64>) {
        Ok(Ok(2.0..=2.2)) => Version::Two,
        Ok(Ok(4.1)) => Version::Four,
        _ => {
            let number = if number == b"4" {
                "4.0".to_owned()
            } else {
                excerpt(number)
            };
            let cause =
                format!("format version {number} is not supported, only 2.0 to 2.2 and 4.1");
            return Err(reader.error(cause, CONVERT));
        }
    };
    match (file_type, data_size) {
        (0, _) => {}
        (1, 4 | 8) => reader.binary = Some(read_layout(reader, version, data_size as usize)?),
        (1, _) => return Err(reader.damaged(format!("the data size is {data_size}, not 4 or 8"))),
        _ => return Err(reader.damaged(format!("the file type is {file_type}, not 0 or 1"))),
    }
    Ok(version)
}

/// Finds the byte order from the integer 1 that follows the format line.
fn read_layout(
    reader: &mut Reader,
    version: Version,
    data_size: usize,
) -> Result<BinaryLayout, GmshError> {
    reader.finish_line();
    let big_endian = match reader.bits(4, true)? {
        0x0000_0001 => true,
        0x0100_0000 => false,
        _ => return Err(reader.damaged("the file says it is binary but has no byte-order check")),
    };
    // The data size is that of a coordinate in version 2, and of a tag or count in version 4.
    let (size_bytes, real_bytes) = match version {
        Version::Two => (4, data_size),
        Version::Four => (data_size, 8),
    };
    Ok(BinaryLayout {
        big_endian,
        size_bytes,
        real_bytes,
    })
}
