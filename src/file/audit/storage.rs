//! What must come through any writing: the original's views, images and chunks, and accessors with unknown users.

use super::data::{Versions, is_same_bytes};

/// In words.
pub(super) fn first_loss(versions: &Versions) -> Option<String> {
    let original = versions.json[0];
    let is_same_image = |&image: &usize| {
        let [before, after] = versions.items("images", image);
        let bytes = versions.documents.map(|document| document.encoded_image(image));
        before.equals_but_for(after, if bytes[0].is_some() { &["uri", "bufferView", "mimeType"] } else { &[] })
            && is_same_bytes(bytes)
    };
    // One that cannot be read has nothing to lose.
    let is_same_view = |&view: &usize| versions.is_same_view(view) || versions.documents[0].stored_view(view).is_none();
    let is_same_accessor = |&accessor: &usize| matches!(versions.items("accessors", accessor), [was, is] if was == is);

    if let Some(view) = (0..original.list("bufferViews").len()).find(|view| !is_same_view(view)) {
        return Some(format!("buffer view {view}"));
    }
    if let Some(image) = (0..original.list("images").len()).find(|image| !is_same_image(image)) {
        return Some(format!("image {image}"));
    }
    if let Some(accessor) = versions.pinned_accessors.iter().find(|accessor| !is_same_accessor(accessor)) {
        return Some(format!("accessor {accessor}"));
    }
    let [before, after] = versions.documents.map(|document| document.unknown_chunks());
    (!before.eq(after)).then(|| "a chunk of the GLB".to_owned())
}
