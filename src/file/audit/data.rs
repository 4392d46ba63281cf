//! Two versions of a file side by side, and whether their accessors and views hold the same bytes.

use std::collections::BTreeSet;

use crate::{
    error::Result,
    file::{document::Document, json::verbatim::Object},
};

/// Each pair has the earlier first.
pub(super) struct Versions<'a> {
    pub documents: [&'a Document<'a>; 2],
    pub json: [&'a Object; 2],
    /// The earlier one's.
    pub pinned_accessors: &'a BTreeSet<usize>,
}

impl<'a> Versions<'a> {
    pub fn new(before: &'a Document, after: &'a Document) -> Result<Self> {
        Ok(Self {
            documents: [before, after],
            json: [before.as_written()?, after.as_written()?],
            pinned_accessors: before.pinned_accessors()?,
        })
    }

    pub fn items(&self, list: &str, index: usize) -> [&'a Object; 2] {
        self.json.map(|file| file.item(list, index))
    }

    pub fn is_new_node(&self, node: usize) -> bool {
        node >= self.json[0].list("nodes").len()
    }

    /// True if they are stored alike, or both absent. Accessors that are stored otherwise may still hold the same.
    pub fn is_same_accessor(&self, numbers: [Option<usize>; 2]) -> bool {
        let [Some(was), Some(is)] = numbers else { return numbers == [None, None] };
        let accessor = self.json[0].item("accessors", was);
        let sparse = accessor.object("sparse");
        let mut views = [accessor, sparse.object("indices"), sparse.object("values")].into_iter();
        accessor == self.json[1].item("accessors", is)
            && views.all(|holder| holder.index("bufferView").is_none_or(|view| self.is_same_view(view)))
    }

    pub fn is_same_view(&self, view: usize) -> bool {
        let [before, after] = self.items("bufferViews", view);
        // A compressed view's extension says where its bytes are, too.
        before.equals_but_for(after, &["buffer", "byteOffset", "extensions"])
            && is_same_bytes(self.documents.map(|document| document.stored_view(view)))
    }
}

/// What has been borrowed from the original costs nothing to compare.
pub(super) fn is_same_bytes([before, after]: [Option<&[u8]>; 2]) -> bool {
    before.zip(after).is_some_and(|(before, after)| std::ptr::eq(before, after)) || before == after
}

/// A number that is not finite equals itself.
pub(super) fn is_same(before: &[f32], after: &[f32]) -> bool {
    before.len() == after.len() && before.iter().zip(after).all(|(was, is)| was == is || (was.is_nan() && is.is_nan()))
}
