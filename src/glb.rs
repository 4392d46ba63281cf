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

    #[cfg_attr(not(feature = "fbx"), allow(dead_code, reason = "the library then stores only accessors"))]
    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let start = self.binary.len();
        self.binary.extend(bytes);
        self.view_from(start)
    }

    fn view_from(&mut self, start: usize) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.binary.len() - start });
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// With the bounds that glTF asks of positions and key times.
    pub fn accessor<T: Component, const WIDTH: usize>(
        &mut self,
        elements: impl IntoIterator<Item = [T; WIDTH]>,
    ) -> usize {
        let (start, has_bounds) = (self.binary.len(), matches!(WIDTH, 1 | 3) && T::CODE == f32::CODE);
        let (elements, mut count) = (elements.into_iter(), 0);
        let (mut min, mut max) = ([f64::NAN; WIDTH], [f64::NAN; WIDTH]);
        self.binary.reserve(elements.size_hint().0 * size_of::<[T; WIDTH]>());
        for element in elements {
            self.binary.extend_from_slice(bytemuck::cast_slice(&element));
            count += 1;
            for axis in (0..WIDTH).filter(|_| has_bounds) {
                (min[axis], max[axis]) = (min[axis].min(element[axis].into()), max[axis].max(element[axis].into()));
            }
        }
        let shape = match WIDTH {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{WIDTH}"),
        };
        let view = self.view_from(start);
        let mut accessor = json!({ "bufferView": view, "componentType": T::CODE, "type": shape, "count": count });
        if has_bounds {
            (accessor["min"], accessor["max"]) = (min.as_slice().into(), max.as_slice().into());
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
        let header = |kind: &[u8; 4], length: usize| Some([u32::try_from(length).ok()?.to_le_bytes(), *kind].concat());
        let binary_header = if self.binary.is_empty() { Vec::new() } else { header(b"BIN\0", self.binary.len())? };
        let chunks = [header(b"JSON", text.len())?, text, binary_header].concat();
        let length = u32::try_from(12 + chunks.len() + self.binary.len()).ok()?;
        // In place, since the binary is most of the file.
        self.binary.splice(..0, [b"glTF".as_slice(), &2_u32.to_le_bytes(), &length.to_le_bytes(), &chunks].concat());
        Some(self.binary)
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
