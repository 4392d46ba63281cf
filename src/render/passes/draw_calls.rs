//! The draw calls of a frame: one for each primitive, pass and level of detail.

use std::{ops::Range, sync::Arc};

use super::{
    coloring::Coloring,
    frame::{Frame, Look, Posed},
    shader_variant::{BlendPart, Other, Purpose, Variant},
    transparency::Sorter,
};
use crate::{
    model::{Lod, Topology},
    render::{
        crowd::draw_order::LodRun,
        scene::{Draw, Scene, highlight::Highlight},
    },
};

#[derive(Clone)]
pub(crate) struct DrawCall {
    pub draw: usize,
    pub variant: Variant,
    pub indices: Indices,
    /// Among the copies as they are drawn.
    pub copies: Range<u32>,
}

#[derive(Clone)]
pub(crate) enum Indices {
    Faces(Lod),
    Edges(Lod),
    Glowing,
    /// In the sorter's buffer.
    Sorted(Range<u32>),
}

impl DrawCall {
    pub fn casts_shadow(&self) -> bool {
        matches!(self.variant.purpose, Purpose::Shadow(_))
    }

    /// Those of the surface that the camera sees. One that is drawn in two shares counts once.
    pub fn triangles(&self, scene: &Scene) -> usize {
        let draw = &scene.draws[self.draw];
        let is_surface =
            matches!(self.variant.purpose, Purpose::Surface { blend_part, .. } if blend_part != BlendPart::SolidPart);
        let corners = match &self.indices {
            _ if !is_surface || draw.shape.topology != Topology::Triangles => 0,
            Indices::Faces(lod) => draw.faces(*lod).corners.len(),
            Indices::Sorted(range) => range.len(),
            Indices::Edges(_) | Indices::Glowing => 0,
        };
        (corners / 3).saturating_mul(scene.part(draw).instances()).saturating_mul(self.copies.len())
    }
}

/// Adds a frame's calls to a list.
pub(crate) struct DrawCallLister<'a> {
    pub scene: &'a Scene,
    pub frame: &'a Frame,
    pub posed: Posed<'a>,
    pub look: &'a Look<'a>,
    pub calls: &'a mut Vec<DrawCall>,
}

impl DrawCallLister<'_> {
    /// What writes depth comes first, then what is blended over it, then the wireframe. Shadows have their own pass.
    pub fn list(mut self, sorter: Option<&Sorter>, highlight: Option<&Highlight>) {
        let Self { scene, frame, look, .. } = self;
        let (seen, casting) = (&frame.order.seen, &frame.order.casting);
        // A measurement has to be seen in full.
        let blended = if look.coloring == Coloring::Material { scene.blended.as_slice() } else { &[] };
        for (index, draw) in scene.draws.iter().enumerate() {
            if blended.is_empty() || draw.see_through.is_none() {
                self.call_by_level(index, self.surface(draw, BlendPart::Opaque), Indices::Faces, seen);
            }
        }
        self.list_blended(blended, sorter);
        for &index in highlight.iter().flat_map(|highlight| highlight.patches.keys()) {
            self.call_by_level(index, Purpose::Highlight, |_| Indices::Glowing, seen);
        }
        for (index, draw) in scene.draws.iter().enumerate() {
            if look.wireframe && draw.shape.topology == Topology::Triangles {
                let inverts = matches!(look.coloring, Coloring::Weight | Coloring::Morph | Coloring::Difference);
                self.call_by_level(index, Purpose::Wireframe { inverts }, Indices::Edges, seen);
            }
            let casts = look.casting_light().is_some() && draw.shape.topology == Topology::Triangles;
            if let Some(material_traits) = draw.material_traits.for_shadows().filter(|_| casts) {
                self.call_by_level(index, Purpose::Shadow(material_traits), Indices::Faces, casting);
            }
        }
    }

    fn list_blended(&mut self, blended: &[usize], sorter: Option<&Sorter>) {
        let (draws, seen) = (&self.scene.draws, &self.frame.order.seen);
        let has_solid_part = |index: usize| draws[index].see_through.is_some_and(|order| order.writes_depth);
        for &index in blended.iter().filter(|&&index| has_solid_part(index)) {
            self.call_by_level(index, self.surface(&draws[index], BlendPart::SolidPart), Indices::Faces, seen);
        }
        let rest = |lister: &Self, index: usize| {
            lister.surface(&draws[index], if has_solid_part(index) { BlendPart::ClearPart } else { BlendPart::Blended })
        };
        match sorter.filter(|_| !blended.is_empty()) {
            Some(sorter) => {
                for run in &sorter.runs {
                    self.call(run.draw, rest(self, run.draw), Indices::Sorted(run.indices.clone()), run.copies.clone());
                }
            }
            None => {
                blended.iter().for_each(|&index| self.call_by_level(index, rest(self, index), Indices::Faces, seen))
            }
        }
    }

    fn surface(&self, draw: &Draw, blend_part: BlendPart) -> Purpose {
        let Look { coloring, vertex_values, other, light, .. } = *self.look;
        let other = (coloring == Coloring::Difference).then(|| match vertex_values {
            Some(_) => Other::Version,
            None => Other::Method(other.unwrap_or(self.posed).deformer.skinning),
        });
        let mirroring = self.frame.poser.scaling.mirrors[self.scene.part(draw).slots.clone()].contains(&true);
        // A measurement has to be read off its legend, in any light.
        let in_studio = light.is_some() && matches!(coloring, Coloring::Material | Coloring::Clay);
        Purpose::Surface { material_traits: draw.material_traits, blend_part, coloring, mirroring, other, in_studio }
    }

    /// Levels in which the draw has the same faces share a call.
    fn call_by_level(&mut self, index: usize, purpose: Purpose, indices: fn(Lod) -> Indices, runs: &[LodRun]) {
        let draw = &self.scene.draws[index];
        for alike in runs.chunk_by(|a, b| Arc::ptr_eq(draw.faces(a.lod), draw.faces(b.lod))) {
            let (first, last) = (&alike[0], &alike[alike.len() - 1]);
            self.call(index, purpose, indices(first.lod), first.copies.start..last.copies.end);
        }
    }

    fn call(&mut self, draw: usize, purpose: Purpose, indices: Indices, copies: Range<u32>) {
        let (shape, skinning) = (self.scene.draws[draw].shape, self.posed.deformer.skinning);
        let variant = Variant::new(shape, skinning, self.frame.poser.format, purpose);
        self.calls.push(DrawCall { draw, variant, indices, copies });
    }
}

/// Splits each call into the runs of copies that show its part.
pub(crate) fn leave_out_hidden(calls: &mut Vec<DrawCall>, scene: &Scene, frame: &Frame) {
    let whole_calls = calls.len();
    for index in 0..whole_calls {
        let whole = calls[index].clone();
        let (part, first_run) = (scene.draws[whole.draw].part, calls.len());
        for (place, copy) in whole.copies.clone().zip(frame.order.copies().skip(whole.copies.start as usize)) {
            match calls[first_run..].last_mut() {
                _ if !frame.poser.shows(copy, part) => {}
                Some(run) if run.copies.end == place => run.copies.end += 1,
                _ => calls.push(DrawCall { copies: place..place + 1, ..whole.clone() }),
            }
        }
    }
    calls.drain(..whole_calls);
}
