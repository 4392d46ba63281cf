//! Puts a binary glTF together. It stands alone, so that the demo's builder and the tests can include it too.

use serde_json::{Value, json};

pub struct GlbBuilder {
    pub json: Value,
    pub binary: Vec<u8>,
}

/// A number that an accessor can hold.
pub trait Component: bytemuck::Pod + Into<f64> {
    /// glTF's `componentType`.
    const CODE: u32;
}

impl Component for u8 {
    const CODE: u32 = 5121;
}

impl Component for u16 {
    const CODE: u32 = 5123;
}

impl Component for u32 {
    const CODE: u32 = 5125;
}

impl Component for f32 {
    const CODE: u32 = 5126;
}

impl GlbBuilder {
    pub fn new() -> Self {
        Self { json: json!({ "asset": { "version": "2.0", "generator": "Sinew" } }), binary: Vec::new() }
    }

    /// Appends to one of the top-level lists, and returns the item's index.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        append(&mut self.json[list], item)
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// With the bounds that glTF asks of positions and key times.
    pub fn accessor<T: Component, const WIDTH: usize>(
        &mut self,
        elements: impl IntoIterator<Item = [T; WIDTH]>,
    ) -> usize {
        let elements: Vec<[T; WIDTH]> = elements.into_iter().collect();
        let bound = |pick: fn(f64, f64) -> f64| -> Vec<Option<f64>> {
            (0..WIDTH).map(|axis| elements.iter().map(|element| element[axis].into()).reduce(pick)).collect()
        };
        let shape = match WIDTH {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{WIDTH}"),
        };
        let view = self.view(bytemuck::cast_slice(elements.as_flattened()));
        let mut accessor =
            json!({ "bufferView": view, "componentType": T::CODE, "type": shape, "count": elements.len() });
        if matches!(WIDTH, 1 | 3) && T::CODE == f32::CODE {
            (accessor["min"], accessor["max"]) = (json!(bound(f64::min)), json!(bound(f64::max)));
        }
        self.push("accessors", accessor)
    }

    /// Absent if the file would be more than the 4 GiB that a GLB can be.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        if !self.binary.is_empty() && self.json.get("buffers").is_none() {
            self.push("buffers", json!({ "byteLength": self.binary.len() }));
        }
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks = [(b"JSON", &text), (b"BIN\0", &self.binary)].into_iter().filter(|(_, data)| !data.is_empty());
        let length = u32::try_from(12 + chunks.clone().map(|(_, data)| 8 + data.len()).sum::<usize>()).ok()?;
        let mut file = [*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].concat();
        for (kind, data) in chunks {
            file.extend([(data.len() as u32).to_le_bytes(), *kind].as_flattened());
            file.extend(data);
        }
        Some(file)
    }
}

/// Makes the list if there is none, and returns the item's index.
pub fn append(list: &mut Value, item: Value) -> usize {
    let Value::Array(items) = list else {
        *list = json!([item]);
        return 0;
    };
    items.push(item);
    items.len() - 1
}
