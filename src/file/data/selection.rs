//! The vertices that a primitive's indices use. Only those are read: some exporters point every primitive of a
//! character at one shared set of attributes and targets.

use crate::error::{Result, invalid};

pub(crate) enum Selection {
    All,
    /// Ascending.
    Only(Vec<u32>),
}

impl Selection {
    /// Renumbers `indices` to count among the selected vertices.
    pub fn used_by(indices: &mut [u32], vertex_count: usize) -> Result<Self> {
        if let Some(stray) = indices.iter().find(|&&index| index as usize >= vertex_count) {
            return Err(invalid(format_args!("index {stray} is beyond its {vertex_count} vertices")));
        }
        if indices.len() >= vertex_count {
            let mut is_used = vec![false; vertex_count];
            indices.iter().for_each(|&index| is_used[index as usize] = true);
            if !is_used.contains(&false) {
                return Ok(Self::All);
            }
        }
        let mut used = indices.to_vec();
        used.sort_unstable();
        used.dedup();
        used.shrink_to_fit();
        indices.iter_mut().for_each(|index| *index = used.partition_point(|vertex| vertex < index) as u32);
        Ok(Self::Only(used))
    }

    /// The selected ones of `count` elements.
    pub fn elements(&self, count: usize) -> impl ExactSizeIterator<Item = usize> {
        (0..if let Self::Only(used) = self { used.len() } else { count }).map(|place| self.element(place))
    }

    /// The file's number for the selected element at `place`.
    pub fn element(&self, place: usize) -> usize {
        if let Self::Only(used) = self { used[place] as usize } else { place }
    }

    /// The other way round.
    pub fn place(&self, element: u32) -> Option<u32> {
        if let Self::Only(used) = self {
            used.binary_search(&element).ok().map(|place| place as u32)
        } else {
            Some(element)
        }
    }

    /// Empty for all.
    pub fn into_list(self) -> Vec<u32> {
        if let Self::Only(used) = self { used } else { Vec::new() }
    }
}
