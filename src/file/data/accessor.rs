//! Accessors of any component type, stride and sparseness, as plain numbers.

use glam::Vec4;
use gltf::json::{
    accessor::{ComponentType, Type},
    validation::Checked::Valid,
};

use super::selection::Selection;
use crate::{
    error::{Result, Within, invalid},
    file::{document::Document, json::item},
};

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub count: usize,
    /// Numbers in an element.
    pub width: usize,
    pub component: ComponentType,
    pub normalized: bool,
}

impl Layout {
    pub fn expect_width(self, allowed: &[usize]) -> Result<Self> {
        match allowed.contains(&self.width) {
            true => Ok(self),
            false => Err(invalid(format_args!("each element has {} numbers, not {}", self.width, allowed[0]))),
        }
    }

    /// Brings a normalised integer into 0..1 or −1..1.
    #[inline]
    pub fn scaled(self, stored: f64) -> f64 {
        let largest = match (self.normalized, self.component) {
            (false, _) | (_, ComponentType::F32) => return stored,
            (_, ComponentType::I8) => i8::MAX.into(),
            (_, ComponentType::U8) => u8::MAX.into(),
            (_, ComponentType::I16) => i16::MAX.into(),
            (_, ComponentType::U16) => u16::MAX.into(),
            (_, ComponentType::U32) => f64::from(u32::MAX),
        };
        (stored / largest).max(-1.0)
    }

    #[inline]
    fn number(self, bytes: &[u8]) -> f64 {
        self.scaled(match (self.component, bytes) {
            (ComponentType::F32, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]).into(),
            (ComponentType::U32, &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
            (ComponentType::I16, &[a, b]) => i16::from_le_bytes([a, b]).into(),
            (ComponentType::U16, &[a, b]) => u16::from_le_bytes([a, b]).into(),
            (ComponentType::I8, _) => bytes[0].cast_signed().into(),
            _ => bytes[0].into(),
        })
    }
}

/// What a sparse accessor replaces, numbered among the selected elements.
struct SparseValues<T> {
    elements: Vec<u32>,
    numbers: Vec<T>,
}

impl Document<'_> {
    pub fn layout(&self, index: usize) -> Result<Layout> {
        let accessor = item(&self.root.accessors, "accessor", index)?;
        match (accessor.component_type, accessor.type_) {
            // No use that Sinew reads takes the small matrices, whose columns are padded.
            (Valid(component), Valid(shape)) if !matches!(shape, Type::Mat2 | Type::Mat3) => Ok(Layout {
                count: usize::try_from(accessor.count.0).unwrap_or(usize::MAX),
                width: shape.multiplicity(),
                component: component.0,
                normalized: accessor.normalized,
            }),
            _ => Err(invalid(format_args!("accessor {index} has a type or component type that cannot be used here"))),
        }
    }

    /// Fails if the accessor's bytes cannot be had, which means a lost or half-written file and not one small flaw.
    pub fn expect_stored(&self, index: usize) -> Result<()> {
        let view = self.root.accessors.get(index).and_then(|accessor| accessor.buffer_view);
        let view = view.map(|view| view.value()).filter(|&view| view < self.root.buffer_views.len());
        view.map_or(Ok(()), |view| self.view(view).map(drop)).within(|| format!("accessor {index}"))
    }

    /// Finite or not. `layout` is the accessor's own, perhaps with `normalized` changed.
    pub fn numbers(&self, index: usize, layout: Layout, wanted: &Selection) -> Result<Vec<f32>> {
        self.read(index, layout, wanted, |number| number as f32)
    }

    /// Every number of an accessor with `width` of them in an element.
    pub fn finite_numbers(&self, index: usize, width: usize) -> Result<Vec<f32>> {
        let numbers = self.numbers(index, self.layout(index)?.expect_width(&[width])?, &Selection::All)?;
        expect_finite(&numbers, width, &Selection::All).within(|| format!("accessor {index}"))?;
        Ok(numbers)
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>> {
        let layout = Layout { normalized: false, ..self.layout(index)?.expect_width(&[1])? };
        if layout.component == ComponentType::F32 {
            return Err(invalid(format_args!("accessor {index} holds floats, not indices")));
        }
        self.read(index, layout, &Selection::All, as_index)
    }

    /// The vectors that are not zero, with their places. One that is only sparse costs what it stores.
    pub fn nonzero_vectors(&self, index: usize, widths: &[usize], wanted: &Selection) -> Result<Vec<(u32, Vec4)>> {
        let layout = self.layout(index)?.expect_width(widths)?;
        let padded =
            |numbers: &[f32]| Vec4::from_array(std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0)));
        let nonzero = |elements: &mut dyn Iterator<Item = u32>, numbers: &[f32]| {
            let vectors = numbers.chunks_exact(layout.width).map(padded);
            elements.zip(vectors).filter(|(_, vector)| *vector != Vec4::ZERO).collect()
        };
        if self.root.accessors[index].buffer_view.is_some() {
            return Ok(nonzero(&mut (0..), &self.numbers(index, layout, wanted)?));
        }
        let sparse_values =
            self.sparse_values(index, layout, wanted, |number| number as f32).within(|| format!("accessor {index}"))?;
        Ok(nonzero(&mut sparse_values.elements.into_iter(), &sparse_values.numbers))
    }

    fn read<T: Copy + Default>(
        &self,
        index: usize,
        layout: Layout,
        wanted: &Selection,
        convert: impl Fn(f64) -> T + Copy,
    ) -> Result<Vec<T>> {
        let accessor = &self.root.accessors[index];
        let read = || {
            let mut numbers = match accessor.buffer_view {
                Some(view) => {
                    self.stored(view.value(), accessor.byte_offset.map_or(0, |at| at.0), layout, wanted, convert)?
                }
                None => vec![T::default(); wanted.elements(layout.count).len() * layout.width],
            };
            let sparse_values = self.sparse_values(index, layout, wanted, convert)?;
            for (&element, patch) in sparse_values.elements.iter().zip(sparse_values.numbers.chunks_exact(layout.width))
            {
                numbers[element as usize * layout.width..][..layout.width].copy_from_slice(patch);
            }
            Ok(numbers)
        };
        read().within(|| format!("accessor {index}"))
    }

    fn sparse_values<T: Copy>(
        &self,
        index: usize,
        layout: Layout,
        wanted: &Selection,
        convert: impl Fn(f64) -> T,
    ) -> Result<SparseValues<T>> {
        let Some(sparse) = &self.root.accessors[index].sparse else {
            return Ok(SparseValues { elements: Vec::new(), numbers: Vec::new() });
        };
        let (indices, values) = (&sparse.indices, &sparse.values);
        let (Valid(component), true) = (indices.component_type, sparse.count.0 <= layout.count as u64) else {
            return Err(invalid("its sparse part has an unknown index type, or more elements than the whole"));
        };
        let count = sparse.count.0 as usize;
        let index_layout = Layout { count, width: 1, component: component.0, normalized: false };
        let elements =
            self.stored(indices.buffer_view.value(), indices.byte_offset.0, index_layout, &Selection::All, as_index)?;
        if let Some(stray) = elements.iter().find(|&&element| element as usize >= layout.count) {
            return Err(invalid(format_args!("sparse index {stray} is beyond its {} elements", layout.count)));
        }
        let numbers = self.stored(
            values.buffer_view.value(),
            values.byte_offset.0,
            Layout { count, ..layout },
            &Selection::All,
            convert,
        )?;
        let mut sparse_values = SparseValues { elements: Vec::new(), numbers: Vec::new() };
        for (element, patch) in elements.into_iter().zip(numbers.chunks_exact(layout.width)) {
            if let Some(place) = wanted.place(element) {
                sparse_values.elements.push(place);
                sparse_values.numbers.extend(patch);
            }
        }
        Ok(sparse_values)
    }

    fn stored<T>(
        &self,
        view_index: usize,
        offset: u64,
        layout: Layout,
        wanted: &Selection,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let view = self.view(view_index)?;
        let size = layout.component.size();
        let element = size * layout.width;
        let stride = view.stride.unwrap_or(element);
        if stride < element {
            return Err(invalid(format_args!("its elements take {element} bytes, but the stride is {stride}")));
        }
        let Some(last) = layout.count.checked_sub(1) else { return Ok(Vec::new()) };
        let end = u128::from(offset) + last as u128 * stride as u128 + element as u128;
        if end > view.bytes.len() as u128 {
            let length = view.bytes.len();
            return Err(invalid(format_args!("it runs to byte {end}, but buffer view {view_index} ends at {length}")));
        }
        let mut numbers = Vec::with_capacity(wanted.elements(layout.count).len() * layout.width);
        for bytes in wanted.elements(layout.count).map(|at| &view.bytes[offset as usize + at * stride..]) {
            numbers.extend(bytes[..element].chunks_exact(size).map(|number| convert(layout.number(number))));
        }
        Ok(numbers)
    }
}

/// A negative number stays out of range, where a plain cast would make it zero.
pub(crate) fn as_index(number: f64) -> u32 {
    if number >= 0.0 { number as u32 } else { u32::MAX }
}

pub(crate) fn expect_finite(numbers: &[f32], width: usize, read: &Selection) -> Result<()> {
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(at) => Err(invalid(format_args!("element {} is not finite ({})", read.element(at / width), numbers[at]))),
        None => Ok(()),
    }
}

/// `numbers` has `width` for each element. `lost` ascends.
pub(crate) fn without(numbers: &[f32], width: usize, lost: &[usize]) -> Vec<f32> {
    let kept = numbers.chunks_exact(width).enumerate().filter(|(at, _)| lost.binary_search(at).is_err());
    kept.flat_map(|(_, own)| own).copied().collect()
}
