//! What an FBX file holds and its glTF does not, by name.

use std::collections::{BTreeMap, BTreeSet};

use ufbx::{Element, PropFlags, Scene};

use crate::{
    convert::Remark,
    error::Error,
    text::{listed, shortened},
};

/// How the custom attributes start that Maya and 3ds Max add unasked.
const OF_PROGRAMS: [&str; 6] =
    ["currentUVSet", "lockInfluenceWeights", "filmboxTypeID", "MaxHandle", "UDP3DSMAX", "mr displacement"];

#[derive(Default)]
pub(super) struct Leftovers {
    names: BTreeMap<&'static str, BTreeSet<String>>,
    lost_textures: BTreeSet<Remark>,
}

impl Leftovers {
    /// With the kinds of object that are never converted.
    pub fn of(scene: &Scene) -> Self {
        let mut leftovers = Self::default();
        for element in &scene.elements {
            let Some(what) = unconverted_kind(element) else { continue };
            // An attribute often has no name but that of its node.
            let node = element.instances.first().map(|node| &node.element);
            let name = &node.unwrap_or(element).name;
            // The viewports of the program that made the file are stored as cameras.
            if !name.starts_with("Producer ") {
                leftovers.add(what, name);
            }
        }
        for property in scene.nodes.iter().flat_map(|node| &node.element.props.props) {
            let is_the_programs = OF_PROGRAMS.iter().any(|start| property.name.starts_with(start));
            if property.flags.has_any(PropFlags::USER_DEFINED) && !is_the_programs {
                leftovers.add("custom attributes are left out", &property.name);
            }
        }
        leftovers
    }

    /// `what` is followed by a colon and the names.
    pub fn add(&mut self, what: &'static str, name: &str) {
        self.names.entry(what).or_default().insert(format!("\"{}\"", shortened(name, 80)));
    }

    pub fn lose_texture(&mut self, name: &str, error: &Error) {
        self.lost_textures.insert(Remark::LostTexture { name: shortened(name, 80), reason: error.cause().to_owned() });
    }

    pub fn into_remarks(self) -> impl Iterator<Item = Remark> {
        let named = |(what, names): (_, BTreeSet<_>)| Remark::LeftOut(format!("{what}: {}", listed(names.iter(), 6)));
        self.lost_textures.into_iter().chain(self.names.into_iter().map(named))
    }
}

fn unconverted_kind(element: &Element) -> Option<&'static str> {
    use ufbx::ElementType::*;
    Some(match element.type_ {
        Camera | StereoCamera => "cameras are left out",
        Light => "lights are left out",
        LineCurve | NurbsCurve => "curves are left out",
        NurbsSurface | NurbsTrimSurface => "NURBS surfaces are left out",
        ProceduralGeometry => "procedural shapes are left out",
        CacheDeformer => "vertex caches are left out",
        Constraint => "constraints are left out, so only what is baked into keys plays",
        Character => "HumanIK characters are left out, so only what is baked into keys plays",
        AudioClip => "sounds are left out",
        _ => return None,
    })
}
