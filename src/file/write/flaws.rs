//! Takes out what could not be written as JSON.

use serde_json::{Value, json};

use crate::file::{document::Document, json::list, numbers::has_stand_in, selection::Selection};

/// Members with a number that is not finite go, as they do on reading. An accessor's bounds are worked out anew.
pub(super) fn drop_non_finite(document: &Document, json: &mut Value) {
    if document.non_finite.is_none() {
        return;
    }
    for index in 0..list(json, "accessors").len() {
        let accessor = &mut json["accessors"][index];
        if let Some([min, max]) = (has_stand_in(&accessor["min"]) || has_stand_in(&accessor["max"]))
            .then(|| bounds(document, index))
            .flatten()
        {
            (accessor["min"], accessor["max"]) = (min, max);
        }
    }
    let mut pending = vec![json];
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(items) => pending.extend(items),
            Value::Object(members) => {
                members.retain(|_, member| !has_stand_in(member));
                pending.extend(members.values_mut());
            }
            _ => {}
        }
    }
}

fn bounds(document: &Document, accessor: usize) -> Option<[Value; 2]> {
    // One with no view could claim any length.
    document.root.accessors[accessor].buffer_view?;
    let mut layout = document.layout(accessor).ok()?;
    layout.normalized = false;
    let numbers = document.numbers(accessor, layout, &Selection::All).ok()?;
    let bound = |pick: fn(f32, f32) -> f32| {
        let along = |axis: usize| {
            numbers.iter().copied().skip(axis).step_by(layout.width).filter(|n| n.is_finite()).reduce(pick)
        };
        (0..layout.width).map(along).collect::<Option<Vec<f32>>>().map(|bound| json!(bound))
    };
    Some([bound(f32::min)?, bound(f32::max)?])
}
