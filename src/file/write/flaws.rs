//! Takes out what could not be written as JSON.

use super::accessors::set_bounds;
use crate::{
    error::{Result, invalid},
    file::{
        data::{accessor::Layout, selection::Selection},
        document::Document,
        json::{
            numbers::STAND_IN,
            verbatim::{Json, Object},
        },
        limits,
    },
};

/// Members with a number that is not finite go, as they do on reading. An accessor's bounds are worked out anew.
pub(super) fn without_non_finite(document: &Document, json: Json) -> Result<Object> {
    let Json::Object(mut file) = json else { return Err(invalid("the JSON is not an object")) };
    expect_few_members(&file)?;
    if document.non_finite.is_none() {
        return Ok(file);
    }
    for index in 0..file.list("accessors").len() {
        let accessor = file.item_mut("accessors", index)?;
        if ["min", "max"].into_iter().filter_map(|bound| accessor.get(bound)).any(has_stand_in) {
            measure_anew(document, index, accessor);
        }
    }
    let mut pending = vec![&mut file];
    while let Some(object) = pending.pop() {
        object.retain(|name, member| !has_stand_in(member) || (name == "extras" && !is_unwritable(member)));
        for (name, member) in object.members_mut() {
            match member {
                // Sinew has no use for their numbers, so only what is no JSON at all has to go.
                _ if name == "extras" && !is_unwritable(member) => {}
                Json::Object(inner) => pending.push(inner),
                Json::List(items) => pending.extend(items.iter_mut().filter_map(Json::as_object_mut)),
                Json::Leaf(_) => {}
            }
        }
    }
    Ok(file)
}

fn has_stand_in(json: &Json) -> bool {
    match json {
        Json::List(items) => items.iter().any(has_stand_in),
        _ => json.as_number() == Some(STAND_IN) || json.overflows(),
    }
}

fn is_unwritable(json: &Json) -> bool {
    let mut found = false;
    json.walk("", &mut |_, within| found |= within.as_number() == Some(STAND_IN));
    found
}

/// Members are looked for one by one, and glTF's own objects have only a few.
fn expect_few_members(object: &Object) -> Result<()> {
    limits::MEMBERS.check(object.members().count() as u64)?;
    let lists = object.members().filter(|(name, _)| !["extras", "extensions"].contains(name));
    lists.flat_map(|(name, _)| object.list(name)).filter_map(Json::as_object).try_for_each(expect_few_members)
}

fn measure_anew(document: &Document, index: usize, accessor: &mut Object) {
    // One with no view could claim any length.
    let (Some(_), Ok(layout)) = (accessor.index("bufferView"), document.layout(index)) else { return };
    if let Ok(numbers) = document.numbers(index, Layout { normalized: false, ..layout }, &Selection::All) {
        set_bounds(accessor, numbers.into_iter(), layout.width);
    }
}
