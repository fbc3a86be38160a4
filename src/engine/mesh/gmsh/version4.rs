//! The node and element sections of format 4.1.

use super::contents::Contents;
use super::element::ElementType;
use super::error::GmshError;
use super::reader::Reader;

/// Each block is `dim entity parametric count`, then the tags, then `x y z [u [v [w]]]` per node.
pub(super) fn read_nodes(reader: &mut Reader, contents: &mut Contents) -> Result<(), GmshError> {
    read_blocks(reader, "nodes", |reader| {
        let entity_dim = reader.int()?;
        reader.skip_ints(1)?;
        let parameter_count = match (reader.int()?, entity_dim) {
            (0, _) => 0,
            (1, 0..=3) => entity_dim,
            _ => return Err(reader.damaged("the header of a block of nodes is malformed")),
        };
        let count = read_count(reader, "nodes", 4)?;
        let tags = (0..count)
            .map(|_| reader.size())
            .collect::<Result<Vec<_>, _>>()?;
        for tag in tags {
            reader.entry(|reader| {
                contents.add_node(tag, reader.point(tag)?);
                reader.skip_reals(parameter_count)
            })?;
        }
        Ok(count)
    })
}

/// Each block is `dim entity type count`, then `tag nodes...` per element.
pub(super) fn read_elements(reader: &mut Reader, contents: &mut Contents) -> Result<(), GmshError> {
    read_blocks(reader, "elements", |reader| {
        reader.skip_ints(2)?;
        let element_type = ElementType::read(reader)?;
        let count = read_count(reader, "elements", 2)?;
        for _ in 0..count {
            reader.entry(|reader| {
                let tag = reader.size()?;
                contents.add_element(element_type.read_element(reader, tag)?)
            })?;
        }
        Ok(count)
    })
}

/// Reads `block-count item-count least-tag greatest-tag`, then blocks that each return their count.
fn read_blocks(
    reader: &mut Reader,
    items: &str,
    mut read_block: impl FnMut(&mut Reader) -> Result<u64, GmshError>,
) -> Result<(), GmshError> {
    let block_count = read_count(reader, "blocks", 4)?;
    let announced = read_count(reader, items, 2)?;
    let _tag_range = (reader.size()?, reader.size()?);
    let found = (0..block_count)
        .map(|_| read_block(reader))
        .sum::<Result<u64, _>>()?;
    if found != announced {
        return Err(reader.damaged(format!(
            "the header's count is {announced} {items} but the blocks hold {found}"
        )));
    }
    Ok(())
}

fn read_count(reader: &mut Reader, items: &str, fields: u64) -> Result<u64, GmshError> {
    let count = reader.size()?;
    reader.plausible(count, items, fields)
}
