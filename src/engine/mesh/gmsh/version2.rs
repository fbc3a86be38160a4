//! The node and element sections of formats 2.0 to 2.2.

use super::contents::Contents;
use super::element::ElementType;
use super::error::GmshError;
use super::reader::Reader;

/// Each node is `tag x y z`, followed in `$ParametricNodes` by `dim entity [u [v]]`.
pub(super) fn read_nodes(
    reader: &mut Reader,
    contents: &mut Contents,
    parametric: bool,
) -> Result<(), GmshError> {
    for _ in 0..read_count(reader, "nodes", 4)? {
        reader.entry(|reader| {
            let tag = reader.size()?;
            contents.add_node(tag, reader.point(tag)?);
            if parametric {
                let entity_dim = reader.int()?;
                reader.skip_ints(1)?;
                reader.skip_reals(if entity_dim < 3 { entity_dim } else { 0 })?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn read_elements(reader: &mut Reader, contents: &mut Contents) -> Result<(), GmshError> {
    let count = read_count(reader, "elements", 2)?;
    if reader.binary.is_some() {
        return read_binary_elements(reader, contents, count);
    }
    // Each element is `tag type label-count labels... nodes...`.
    for _ in 0..count {
        reader.entry(|reader| {
            let tag = reader.size()?;
            let element_type = ElementType::read(reader)?;
            let label_count = reader.int()?;
            reader.skip_ints(label_count)?;
            contents.add_element(element_type.read_element(reader, tag)?)
        })?;
    }
    Ok(())
}

/// Each block is `type count label-count`, then `tag labels... nodes...` per element.
fn read_binary_elements(
    reader: &mut Reader,
    contents: &mut Contents,
    mut remaining: u64,
) -> Result<(), GmshError> {
    while remaining > 0 {
        let element_type = ElementType::read(reader)?;
        let count = reader.int()?;
        remaining = remaining.checked_sub(count).ok_or_else(|| {
            reader.damaged("the blocks hold more elements than the header's count")
        })?;
        let label_count = reader.int()?;
        for _ in 0..count {
            let tag = reader.size()?;
            reader.skip_ints(label_count)?;
            contents.add_element(element_type.read_element(reader, tag)?)?;
        }
    }
    Ok(())
}

/// The count that opens a section is a line of text even in a binary file.
fn read_count(reader: &mut Reader, items: &str, fields: u64) -> Result<u64, GmshError> {
    let count = reader.decimal()?;
    reader.finish_line();
    reader.plausible(count, items, fields)
}
