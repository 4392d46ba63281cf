//! Writes a document back with a patch applied, and with all the rest as it was read.
//!
//! Nothing is renumbered but the buffers, which become one. What is new goes after what is there.

mod accessors;
mod animations;
mod flaws;
mod nodes;
mod storage;
mod vertices;

use serde_json::Value;

use super::{document::Document, json::list, patch::Patch};
use crate::{
    error::{ErrorKind::TooLarge, Result, invalid},
    glb::GlbBuilder,
};

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// One file, with the images in it.
    Binary,
    /// JSON, with side files whose names start with `stem`.
    Text { stem: &'a str },
}

pub(crate) struct Written {
    pub main: Vec<u8>,
    /// Each with its name. They go in the main file's folder.
    pub side_files: Vec<(String, Vec<u8>)>,
}

impl Document<'_> {
    pub fn patched(&self, patch: &Patch, form: Form) -> Result<Written> {
        let mut out = GlbBuilder { json: self.json_as_written()?, binary: Vec::new() };
        expect_objects(&out.json)?;
        flaws::drop_non_finite(self, &mut out.json);
        let other_buffers = storage::join_buffers(self, &mut out)?;
        let mut side_files = storage::gather_images(self, &mut out, form);

        let mut uses = accessors::Uses::count(&out.json);
        nodes::apply(patch, &mut out, &mut uses);
        vertices::apply(self, patch, &mut out, &mut uses)?;
        animations::apply(self, patch, &mut out, &mut uses);

        side_files.extend(storage::list_buffers(self, &mut out, other_buffers, form));
        let main = match form {
            Form::Binary => {
                out.finish().ok_or_else(|| TooLarge.because("the result is over the 4 GiB limit of a GLB"))?
            }
            Form::Text { .. } => format!("{:#}\n", out.json).into_bytes(),
        };
        Ok(Written { main, side_files })
    }
}

fn remove(object: &mut Value, member: &str) {
    object.as_object_mut().map(|members| members.remove(member));
}

/// serde also takes a list for a struct, and such an item could not be given a member.
fn expect_objects(json: &Value) -> Result<()> {
    let names = ["accessors", "animations", "buffers", "bufferViews", "images", "meshes", "nodes", "skins"];
    let nested = |item| ["primitives", "channels", "samplers"].into_iter().flat_map(move |name| list(item, name));
    let is_plain = |part: &Value| part.is_object() && list(part, "targets").iter().all(Value::is_object);
    let is_whole = |item| Value::is_object(item) && nested(item).all(is_plain);
    match names.into_iter().find(|name| !list(json, name).iter().all(is_whole)) {
        Some(name) => Err(invalid(format_args!("an item of {name} is not an object"))),
        None => Ok(()),
    }
}
