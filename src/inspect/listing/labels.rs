//! What to call a mesh, so that a rigger finds it in the outliner.

use crate::{model::Model, text::words};

/// That of the part's node where it says what the mesh's own does not. A mesh keeps the name of whatever it was
/// first made from, such as "Cube.003" or "eyeballs", and artists rename only the object.
pub(crate) fn mesh_name(model: &Model, part: usize) -> &str {
    let part = &model.parts[part];
    let (own, node) = (&model.meshes[part.mesh].name, &model.rig.nodes[part.node].name);
    let is_telling = |word: &String| !word.starts_with(|c: char| c.is_numeric()) && word != "node" && word != "object";
    let (own_words, mut node_words) = (words(own), words(node));
    node_words.retain(is_telling);
    if node_words.is_empty() || node_words.iter().all(|word| own_words.contains(word)) { own } else { node }
}

/// For a message that begins with a mesh's own name.
pub(crate) fn renamed(model: &Model, message: &str, mesh: &str) -> Option<String> {
    let rest = message.strip_prefix(&format!("mesh \"{mesh}\":"))?;
    let mut parts = (0..model.parts.len()).filter(|&part| model.meshes[model.parts[part].mesh].name == mesh);
    let name = mesh_name(model, parts.next()?);
    parts.all(|other| mesh_name(model, other) == name).then(|| format!("mesh \"{name}\":{rest}"))
}

/// With the part's material, where the mesh has several.
pub(crate) fn mesh_label(model: &Model, part: usize) -> String {
    let (name, part) = (mesh_name(model, part), &model.parts[part]);
    let material = model.primitive(part).material;
    let has_others = model.meshes[part.mesh].primitives.iter().any(|other| other.material != material);
    match model.materials[material].name.as_ref().filter(|_| has_others) {
        Some(material) => format!("mesh \"{name}\" (material \"{material}\")"),
        None => format!("mesh \"{name}\""),
    }
}
