//! The JSON of a file, read as loosely as writers write it. The `gltf` crate's validation refuses valid files, and is
//! not used.

pub(crate) mod encoding;
pub(super) mod numbers;
pub(crate) mod other;
pub(crate) mod verbatim;

use gltf::json;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use self::numbers::{NonFinite, has_stand_in, replace_non_finite};
use super::limits;
use crate::{
    error::{ErrorKind::Unsupported, Result, Within, invalid},
    text::shortened,
};

/// The `gltf` crate's own type cannot hold a channel that has no node, or one that uses a pointer.
#[derive(Deserialize)]
pub(crate) struct Animation {
    pub name: Option<String>,
    #[serde(default)]
    pub channels: Vec<Channel>,
    #[serde(default)]
    pub samplers: Vec<json::animation::Sampler>,
}

#[derive(Deserialize)]
pub(crate) struct Channel {
    pub sampler: usize,
    pub target: Target,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub node: Option<usize>,
    pub path: String,
    #[serde(default)]
    pub extensions: Value,
}

/// As it is written, but for numbers that are not finite.
pub(super) fn parse(text: &str) -> Result<(Value, Option<NonFinite>)> {
    limits::JSON_VALUES.check(text.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count() as u64)?;
    let text = trimmed(text);
    let (json, non_finite) = match parse_strictly(text) {
        Ok(json) => (json, None),
        Err(error) => {
            let (mended, non_finite) = replace_non_finite(text).ok_or(error)?;
            (parse_strictly(&mended)?, Some(non_finite))
        }
    };
    check_version(&json["asset"])?;
    Ok((json, non_finite))
}

/// Some writers pad the JSON chunk with zeros, and DOS tools end text with Ctrl-Z.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_end_matches(['\0', '\x1a', ' ', '\r', '\n'])
}

pub(super) fn parse_strictly(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| match error.is_eof() {
        true => invalid(format_args!("the JSON is cut short at line {}", error.line())),
        false => invalid(format_args!("the JSON is not valid: {error}")),
    })
}

fn check_version(asset: &Value) -> Result<()> {
    match &asset["version"] {
        Value::String(version) if version.split('.').next() == Some("2") => {}
        Value::Null => return Err(Unsupported.because("this JSON has no asset.version, so it is not glTF")),
        version => return Err(Unsupported.because(format_args!("this is glTF version {version}, not \"2.0\""))),
    }
    let least = asset["minVersion"].as_str().unwrap_or("2.0");
    let mut parts = least.split('.').map(|part| part.parse::<u64>().unwrap_or(0));
    if [parts.next(), parts.next()].map(Option::unwrap_or_default) > [2, 0] {
        let least = shortened(least, 20);
        return Err(Unsupported.because(format_args!("it needs glTF {least} or later, and Sinew reads 2.0")));
    }
    Ok(())
}

/// The lists that have a type in the `gltf` crate. Materials and extensions are left out: that crate's types for them
/// change with its features, which any crate in a user's build can switch on.
pub(crate) fn typed_lists(json: &Value) -> Result<json::Root> {
    Ok(json::Root {
        accessors: member(json, "accessors")?,
        buffers: member(json, "buffers")?,
        buffer_views: member(json, "bufferViews")?,
        extensions_used: member(json, "extensionsUsed")?,
        extensions_required: member(json, "extensionsRequired")?,
        images: member(json, "images")?,
        meshes: member(json, "meshes")?,
        nodes: member(json, "nodes")?,
        samplers: member(json, "samplers")?,
        scene: member(json, "scene")?,
        scenes: member(json, "scenes")?,
        skins: member(json, "skins")?,
        ..json::Root::default()
    })
}

/// Drops absent members, and makes `3.0` the integer that JSON takes it for.
pub(crate) fn tidy(json: &mut Value) {
    let mut pending = vec![&mut *json];
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(items) => pending.extend(items),
            Value::Object(members) => {
                members.retain(|key, member| !is_absent(key, member));
                pending.extend(members.values_mut());
            }
            Value::Number(number) if number.is_f64() => {
                if let Some(whole) = number.as_f64().filter(|n| n.fract() == 0.0 && (0.0..9e15).contains(n)) {
                    *number = (whole as u64).into();
                }
            }
            _ => {}
        }
    }
    fill_in(json, "scenes", "nodes");
    fill_in(json, "meshes", "primitives");
}

/// Writers use `null`, and −1 for an index, where they mean to leave something out. A number that is not finite is left
/// out too, unless a shape may depend on it.
fn is_absent(key: &str, value: &Value) -> bool {
    const INDICES: [&str; 13] = [
        "POSITION",
        "NORMAL",
        "TANGENT",
        "bufferView",
        "camera",
        "indices",
        "inverseBindMatrices",
        "material",
        "mesh",
        "sampler",
        "skeleton",
        "skin",
        "source",
    ];
    let is_index =
        INDICES.contains(&key) || ["TEXCOORD_", "COLOR_", "JOINTS_", "WEIGHTS_"].iter().any(|set| key.starts_with(set));
    let may_shape = matches!(key, "translation" | "rotation" | "scale" | "matrix" | "weights");
    value.is_null()
        || (!may_shape && has_stand_in(value))
        || (is_index && *value == -1)
        || (key.ends_with("Texture") && value["index"] == -1)
}

/// Gives each item of `list` an empty `member` where it has none.
fn fill_in(top: &mut Value, list: &str, member: &str) {
    let items = top.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten();
    for item in items.filter_map(Value::as_object_mut) {
        item.entry(member).or_insert(Value::Array(Vec::new()));
    }
}

pub(crate) fn typed<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| invalid(shortened(&error.to_string(), 300)))
}

/// The default where the object lacks it.
pub(crate) fn member<T: DeserializeOwned + Default>(object: &Value, name: &str) -> Result<T> {
    let Some(value) = object.get(name) else { return Ok(T::default()) };
    serde_path_to_error::deserialize(value).map_err(|error| {
        let separator = if error.path().iter().next().is_some() { "" } else { ": " };
        invalid(shortened(&format!("{name}{separator}{error}"), 300))
    })
}

/// Empty where the object lacks the list.
pub(crate) fn list<'a>(object: &'a Value, name: &str) -> &'a [Value] {
    object[name].as_array().map_or(&[], Vec::as_slice)
}

/// The extension `name` of an object, if it has that one.
pub(crate) fn extension<T: DeserializeOwned>(object: &Value, name: &str) -> Result<Option<T>> {
    object["extensions"].get(name).map(|value| typed(value).within(|| name)).transpose()
}

pub(crate) fn item<'a, T>(list: &'a [T], kind: &str, index: usize) -> Result<&'a T> {
    list.get(index).ok_or_else(|| invalid(format_args!("{kind} {index} does not exist; there are {}", list.len())))
}
