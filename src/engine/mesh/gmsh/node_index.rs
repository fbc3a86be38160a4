//! Finds a node by its tag.

use std::collections::HashMap;

use super::error::{GmshError, SAVE_AGAIN};

/// Small tags, the usual kind, index a table; the rest are hashed, so memory follows the number
/// of nodes and not the size of their tags.
pub(super) struct NodeIndex {
    table: Vec<Option<u32>>,
    beyond_table: HashMap<u64, u32>,
}

impl NodeIndex {
    pub(super) fn new(tags: &[u64]) -> Result<Self, GmshError> {
        let count = u32::try_from(tags.len()).map_err(|_| {
            GmshError::new("the file has over 4 billion nodes", "use a coarser mesh")
        })?;
        let mut index = Self {
            table: vec![None; 4 * tags.len()],
            beyond_table: HashMap::new(),
        };
        for (position, &tag) in (0..count).zip(tags) {
            let earlier = match index.slot(tag) {
                Some(slot) => index.table[slot].replace(position),
                None => index.beyond_table.insert(tag, position),
            };
            if earlier.is_some() {
                return Err(GmshError::new(
                    format!("node {tag} is defined twice in $Nodes"),
                    SAVE_AGAIN,
                ));
            }
        }
        Ok(index)
    }

    /// The node's position in the file.
    pub(super) fn find(&self, tag: u64) -> Option<u32> {
        match self.slot(tag) {
            Some(slot) => self.table[slot],
            None => self.beyond_table.get(&tag).copied(),
        }
    }

    fn slot(&self, tag: u64) -> Option<usize> {
        usize::try_from(tag)
            .ok()
            .filter(|&slot| slot < self.table.len())
    }
}
