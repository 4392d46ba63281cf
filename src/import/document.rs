//! The JSON of a file, in the `gltf` crate's types but without its validation, which refuses valid files.

use gltf::json;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::{limits, tally::Tally};
use crate::{
    ErrorKind::Unsupported,
    Warning,
    error::{Result, Within, invalid},
    model::{Fault, Subject},
    text::{printable, shortened},
};

pub(super) struct Document {
    pub root: json::Root,
    pub animations: Vec<Animation>,
}

/// The `gltf` crate's own type cannot hold a channel that has no node, or one that uses a pointer.
#[derive(Deserialize)]
pub(super) struct Animation {
    pub name: Option<String>,
    #[serde(default)]
    pub channels: Vec<Channel>,
    #[serde(default)]
    pub samplers: Vec<json::animation::Sampler>,
}

#[derive(Deserialize)]
pub(super) struct Channel {
    pub sampler: usize,
    pub target: Target,
}

#[derive(Deserialize)]
pub(super) struct Target {
    pub node: Option<usize>,
    pub path: String,
    #[serde(default)]
    pub extensions: Value,
}

impl Document {
    pub fn parse(text: &str, warnings: &mut Vec<Warning>) -> Result<Self> {
        limits::JSON_VALUES.check(text.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count() as u64)?;
        // Some writers pad the JSON chunk with zeros, and DOS tools end text with Ctrl-Z.
        let text = text.trim_end_matches(['\0', '\x1a', ' ', '\r', '\n']);
        let mut top: Map<String, Value> = serde_json::from_str(text).map_err(|error| match error.is_eof() {
            true => invalid(format_args!("the JSON is cut short at line {}", error.line())),
            false => invalid(format_args!("the JSON is not valid: {error}")),
        })?;
        check_version(&top)?;
        top.retain(|key, value| !is_absent(key, value) && key != "cameras");
        top.values_mut().for_each(tidy);
        fill_in(&mut top, "scenes", "nodes");
        fill_in(&mut top, "meshes", "primitives");
        let mut tally = Tally::default();
        set_aside_bad_materials(&mut top, &mut tally);
        tally.add(Fault::SkippedTargetAttribute, targets_of_looks(&top));
        warnings.extend(tally.about(Subject::File));
        let animations = top.remove("animations").map_or(Ok(Vec::new()), typed).within(|| "animations")?;
        Ok(Self { root: typed(Value::Object(top))?, animations })
    }
}

fn check_version(top: &Map<String, Value>) -> Result<()> {
    match top.get("asset").map(|asset| &asset["version"]) {
        Some(Value::String(version)) if version.split('.').next() == Some("2") => Ok(()),
        Some(Value::Null) | None => Err(Unsupported.because("this JSON has no asset.version, so it is not glTF")),
        Some(version) => Err(Unsupported.because(format_args!("this is glTF version {version}, not \"2.0\""))),
    }
}

/// Drops absent members, and makes `3.0` the integer that JSON takes it for.
fn tidy(value: &mut Value) {
    let mut pending = vec![value];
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
}

/// Writers use `null`, and −1 for an index, where they mean to leave something out.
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
    value.is_null() || (is_index && *value == -1) || (key.ends_with("Texture") && value["index"] == -1)
}

/// A material is not worth losing the model for.
fn set_aside_bad_materials(top: &mut Map<String, Value>, tally: &mut Tally) {
    for (index, material) in top.get_mut("materials").and_then(Value::as_array_mut).into_iter().flatten().enumerate() {
        if let Err(error) = typed::<json::Material>(material.clone()) {
            tally.count(Fault::BadMaterial { reason: format!("material {index}: {}", error.cause()) });
            *material = serde_json::json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } });
        }
    }
}

/// Counts the morph targets with colours or UVs, which the `gltf` crate drops unseen.
fn targets_of_looks(top: &Map<String, Value>) -> usize {
    fn items<'a>(object: &'a Value, list: &str) -> impl Iterator<Item = &'a Value> {
        object[list].as_array().into_iter().flatten()
    }
    let meshes = top.get("meshes").and_then(Value::as_array).into_iter().flatten();
    let targets = meshes.flat_map(|mesh| items(mesh, "primitives")).flat_map(|primitive| items(primitive, "targets"));
    targets
        .filter_map(Value::as_object)
        .filter(|target| target.keys().any(|key| key.starts_with("COLOR_") || key.starts_with("TEXCOORD_")))
        .count()
}

/// Gives each item of `list` an empty `member` where it has none.
fn fill_in(top: &mut Map<String, Value>, list: &str, member: &str) {
    let items = top.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten();
    for item in items.filter_map(Value::as_object_mut) {
        item.entry(member).or_insert(Value::Array(Vec::new()));
    }
}

fn typed<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| invalid(shortened(&error.to_string(), 300)))
}

/// The extension `name` of an object, if it has that one.
pub(super) fn extension<T: DeserializeOwned>(all: Option<&Map<String, Value>>, name: &str) -> Result<Option<T>> {
    all.and_then(|all| all.get(name)).map(|value| typed(value.clone()).within(|| name)).transpose()
}

/// The extensions of an object of the `gltf` crate, each of which has its own type for them.
macro_rules! extensions_of {
    ($object:expr) => {
        $object.extensions.as_ref().map(|extensions| &extensions.others)
    };
}
pub(super) use extensions_of;

pub(super) fn item<'a, T>(list: &'a [T], kind: &str, index: usize) -> Result<&'a T> {
    list.get(index).ok_or_else(|| invalid(format_args!("{kind} {index} does not exist; there are {}", list.len())))
}

/// A name from the file, made safe to print anywhere. An empty one counts as none.
pub(super) fn safe_name(name: Option<&str>) -> Option<String> {
    name.filter(|name| !name.trim().is_empty()).map(|name| printable(&shortened(name, 255)))
}

pub(super) fn name_or_index(name: Option<&str>, kind: &str, index: usize) -> String {
    safe_name(name).unwrap_or_else(|| format!("{kind} {index}"))
}
