//! Where the bytes of a written file go. They are copied as they are, compressed or not.

use std::collections::BTreeSet;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{Form, remove};
use crate::{
    error::Result,
    file::{document::Document, files::is_embedded, image::format_of, json::list, limits, meshopt},
    glb::{GlbBuilder, append},
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// Puts all buffers that have bytes into the binary, and points their views there. Returns the others, which stand in
/// for what is compressed.
pub(super) fn join_buffers(document: &Document, out: &mut GlbBuilder) -> Result<Vec<Value>> {
    let (mut others, mut new_places) = (Vec::new(), Vec::new());
    let stand_ins = stand_ins(&out.json);
    for (index, buffer) in list(&out.json, "buffers").iter().enumerate() {
        if stand_ins.contains(&index) || !document.has_bytes(index) {
            let mut stand_in = buffer.clone();
            remove(&mut stand_in, "uri");
            others.push(stand_in);
            new_places.push((others.len(), 0));
        } else {
            new_places.push((0, out.binary.len() as u64));
            out.binary.extend(document.buffer(index)?);
            out.binary.resize(out.binary.len().next_multiple_of(4), 0);
        }
    }
    let repoint = |holder: &mut Value| {
        let number = |name: &str| holder[name].as_f64().map(|number| number as u64);
        let offset = number("byteOffset").unwrap_or(0);
        if let Some(&(buffer, start)) = number("buffer").and_then(|buffer| new_places.get(buffer as usize)) {
            holder["buffer"] = buffer.into();
            if start > 0 {
                holder["byteOffset"] = offset.saturating_add(start).into();
            }
        }
    };
    for view in out.json.get_mut("bufferViews").and_then(Value::as_array_mut).into_iter().flatten() {
        repoint(view);
        for name in meshopt::NAMES {
            view.get_mut("extensions").and_then(|all| all.get_mut(name)).map(repoint);
        }
    }
    // With the stand-ins' bytes left out, a program has to be able to unpack.
    for name in meshopt::NAMES.into_iter().filter(|_| !others.is_empty()) {
        let lists = |list_name| list(&out.json, list_name).contains(&name.into());
        if lists("extensionsUsed") && !lists("extensionsRequired") {
            append(&mut out.json["extensionsRequired"], name.into());
        }
    }
    Ok(others)
}

/// The buffers that only compressed views lie in. Their bytes, if they have any, are for programs that cannot unpack.
fn stand_ins(json: &Value) -> BTreeSet<usize> {
    let (mut unpacked_into, mut read) = (BTreeSet::new(), BTreeSet::new());
    let buffer_of = |holder: &Value| holder["buffer"].as_f64().map(|buffer| buffer as usize);
    for view in list(json, "bufferViews") {
        let packed = meshopt::NAMES.iter().find_map(|&name| view["extensions"].get(name));
        unpacked_into.extend(packed.and(buffer_of(view)));
        read.extend(buffer_of(packed.unwrap_or(view)));
    }
    &unpacked_into - &read
}

/// Describes the binary as buffer 0, before `others`. Returns it, if it goes in a file of its own.
pub(super) fn list_buffers(
    document: &Document,
    out: &mut GlbBuilder,
    others: Vec<Value>,
    form: Form,
) -> Option<(String, Vec<u8>)> {
    if out.binary.is_empty() && others.is_empty() {
        return None;
    }
    out.binary.resize(out.binary.len().max(4), 0);
    let mut first = if document.has_bytes(0) { out.json["buffers"][0].take() } else { json!({}) };
    remove(&mut first, "uri");
    first["byteLength"] = out.binary.len().into();
    let side_file = match form {
        Form::Binary => None,
        Form::Text { stem } => Some((format!("{stem}.bin"), std::mem::take(&mut out.binary))),
    };
    if let Some((name, _)) = &side_file {
        first["uri"] = uri_of(name);
    }
    out.json["buffers"] = [first].into_iter().chain(others).collect();
    side_file
}

/// Brings along the images that are files of their own. One that is lost keeps its URI.
pub(super) fn gather_images(document: &Document, out: &mut GlbBuilder, form: Form) -> Vec<(String, Vec<u8>)> {
    let (mut side_files, mut room) = (Vec::new(), limits::ALL_IMAGE_BYTES.budget());
    for (index, image) in document.root.images.iter().enumerate() {
        let Some(uri) = image.uri.as_ref().filter(|uri| !is_embedded(uri) && image.buffer_view.is_none()) else {
            continue;
        };
        let Ok(bytes) = document.files.read_uri(uri, room.left() + 1) else { continue };
        // A file that is no image is not the model's to pass on.
        let (Ok(()), Some(format)) = (room.spend(bytes.len() as u64), format_of(&bytes)) else { continue };
        match form {
            Form::Binary => {
                let view = out.view(&bytes);
                let image = &mut out.json["images"][index];
                remove(image, "uri");
                (image["bufferView"], image["mimeType"]) = (view.into(), format.mime_type.into());
            }
            Form::Text { stem } => {
                let name = format!("{stem}-{index}.{}", format.extension);
                out.json["images"][index]["uri"] = uri_of(&name);
                side_files.push((name, bytes));
            }
        }
    }
    side_files
}

fn uri_of(name: &str) -> Value {
    utf8_percent_encode(name, ESCAPED).to_string().into()
}
