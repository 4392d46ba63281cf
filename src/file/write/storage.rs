//! Where the bytes of a written file go. They are taken over as they are, compressed or not.

use std::collections::BTreeSet;

use super::{Draft, Form, LeftBehind, SideFile, Written, declares, side_files::uri_of};
use crate::{
    error::{ErrorKind::TooLarge, Result, invalid},
    file::{
        bytes::{container::GLB_HEADER, pieces::Pieces},
        data::meshopt,
        json::verbatim::{Json, Object},
    },
};

/// Where one of the file's buffers has gone.
#[derive(Clone, Copy)]
struct Place {
    buffer: usize,
    start: usize,
}

/// Puts all buffers that have bytes into the binary, and points their views there. Returns the others, which stand in
/// for what is compressed.
pub(super) fn join_buffers(draft: &mut Draft) -> Result<Vec<Object>> {
    let (document, unpacked_into) = (draft.document, only_unpacked_into(&draft.json));
    let (mut stand_ins, mut places) = (Vec::new(), Vec::new());
    for index in 0..draft.json.list("buffers").len() {
        let buffer = draft.json.item("buffers", index);
        if unpacked_into.contains(&index) || !document.has_bytes(index) {
            let mut stand_in = buffer.clone();
            stand_in.remove("uri");
            stand_ins.push(stand_in);
            places.push(Place { buffer: stand_ins.len(), start: 0 });
            continue;
        }
        if index > 0 && buffer.get("extras").or(buffer.get("extensions")).is_some() {
            draft.left_behind.push(LeftBehind::BufferExtras(index));
        }
        places.push(Place { buffer: 0, start: draft.binary.push(document.buffer(index)?) });
        draft.binary.align();
    }
    if places.len() > 1 && names_a_buffer_unknowingly(&draft.json) {
        draft.left_behind.push(LeftBehind::BufferNumbers);
    }
    let repoint = |holder: &mut Object| {
        let Some(&Place { buffer, start }) = holder.index("buffer").and_then(|buffer| places.get(buffer)) else {
            return;
        };
        holder.set("buffer", buffer);
        if start > 0 {
            holder.set("byteOffset", holder.index("byteOffset").unwrap_or(0).saturating_add(start));
        }
    };
    for view in draft.json.items_mut("bufferViews") {
        repoint(view);
        for name in meshopt::NAMES {
            view.object_mut("extensions").and_then(|all| all.object_mut(name)).map(repoint);
        }
    }
    // With the stand-ins' bytes left out, a program has to be able to unpack.
    for name in meshopt::NAMES {
        if !stand_ins.is_empty() && declares(&draft.json, "extensionsUsed", name) {
            draft.declare("extensionsRequired", name);
        }
    }
    Ok(stand_ins)
}

/// Whether an extension does so that Sinew does not know.
fn names_a_buffer_unknowingly(file: &Object) -> bool {
    let mut found = false;
    let mut look_into = |name: &str, json: &Json| {
        let extensions = json.as_object().filter(|_| name == "extensions").into_iter().flat_map(Object::members);
        for (_, unknown) in extensions.filter(|(name, _)| !meshopt::NAMES.contains(name)) {
            unknown.walk("", &mut |name, _| found |= name == "buffer");
        }
    };
    file.members().for_each(|(name, member)| member.walk(name, &mut look_into));
    found
}

/// The buffers that only compressed views lie in. Their bytes, if they have any, are for programs that cannot unpack.
fn only_unpacked_into(file: &Object) -> BTreeSet<usize> {
    let (mut unpacked_into, mut read) = (BTreeSet::new(), BTreeSet::new());
    for view in file.list("bufferViews").iter().filter_map(Json::as_object) {
        let packed = meshopt::NAMES.iter().find_map(|name| view.object("extensions").get(name)?.as_object());
        unpacked_into.extend(packed.and(view.index("buffer")));
        read.extend(packed.unwrap_or(view).index("buffer"));
    }
    &unpacked_into - &read
}

pub(super) fn finish<'a>(mut draft: Draft<'a>, stand_ins: Vec<Object>, form: Form) -> Result<Written<'a>> {
    list_buffers(&mut draft, stand_ins, form);
    let Draft { document, json, binary, side_files, mut left_behind, .. } = draft;
    let unwritable = |error| invalid(format_args!("the JSON cannot be written: {error}"));
    let main = match form {
        Form::Binary => glb(serde_json::to_vec(&json).map_err(unwritable)?, binary, document.unknown_chunks())?,
        Form::Text { .. } => {
            left_behind.extend(document.unknown_chunks().next().map(|_| LeftBehind::Chunks));
            Pieces::of((serde_json::to_string_pretty(&json).map_err(unwritable)? + "\n").into_bytes())
        }
    };
    Ok(Written { main, side_files, left_behind })
}

/// Describes the binary as buffer 0, before the stand-ins. For a text file it becomes a side file.
fn list_buffers(draft: &mut Draft, stand_ins: Vec<Object>, form: Form) {
    if draft.binary.len() == 0 {
        if stand_ins.is_empty() {
            return;
        }
        draft.binary.push(&[0; 4]);
    }
    let mut first = if draft.document.has_bytes(0) { draft.json.item("buffers", 0).clone() } else { Object::default() };
    first.remove("uri");
    first.set("byteLength", draft.binary.len());
    if let Form::Text { stem } = form {
        let name = format!("{stem}.bin");
        first.set("uri", uri_of(&name));
        draft.side_files.push(SideFile { name, bytes: std::mem::take(&mut draft.binary) });
    }
    draft.json.put("buffers", Json::List([first].into_iter().chain(stand_ins).map(Json::from).collect()));
}

/// `unknown_chunks` have their headers.
fn glb<'a>(
    mut text: Vec<u8>,
    binary: Pieces<'a>,
    unknown_chunks: impl Iterator<Item = &'a [u8]>,
) -> Result<Pieces<'a>> {
    let word = |number: usize| {
        let too_large = |_| TooLarge.because("the result is over the 4 GiB limit of a GLB");
        u32::try_from(number).map(u32::to_le_bytes).map_err(too_large)
    };
    text.resize(text.len().next_multiple_of(4), b' ');
    let mut chunks = Pieces::of([word(text.len())?, *b"JSON"].concat());
    chunks.push(text);
    if binary.len() > 0 {
        chunks.push([word(binary.len())?, *b"BIN\0"].concat());
        chunks.append(binary);
    }
    unknown_chunks.for_each(|chunk| _ = chunks.push(chunk));
    let mut file = Pieces::of([*b"glTF", word(2)?, word(GLB_HEADER + chunks.len())?].concat());
    file.append(chunks);
    Ok(file)
}
