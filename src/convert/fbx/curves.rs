//! The curves of a take, and which of them bear on a property.

use std::collections::{HashMap, HashSet};

use ufbx::{
    AnimCurve, AnimProp, AnimStack, AnimValue, Connection, Element, ElementType, ExtrapolationMode, Interpolation,
    Node, Scene,
};

use super::vector;

const OF_ROTATION: [&str; 4] = ["Lcl Rotation", "PreRotation", "PostRotation", "RotationOrder"];
const OF_PIVOTS: [&str; 4] = ["RotationPivot", "RotationOffset", "ScalingPivot", "ScalingOffset"];
const TRANSLATION: &str = "Lcl Translation";
const SCALING: &str = "Lcl Scaling";
const SLIDER: &str = "DeformPercent";

/// What is the same for all takes, worked out once.
pub(super) struct SceneCurves<'a> {
    /// For each curve.
    changes: Vec<bool>,
    /// By element: the properties of others that its own follow.
    links: HashMap<u32, Vec<&'a Connection>>,
    /// Blender, and any file up to version 7100, has a property of a mesh for each of its sliders.
    slider_names: HashSet<&'a str>,
}

pub(super) struct TakeCurves<'a> {
    scene: &'a SceneCurves<'a>,
    by_element: HashMap<u32, Vec<&'a AnimProp>>,
    /// These bear on everything.
    of_layer_weights: Vec<&'a AnimCurve>,
}

/// Of one property.
#[derive(Default)]
pub(super) struct Curves<'a> {
    /// Whether the take has a say in it, even if only with one value.
    pub is_keyed: bool,
    pub changing: Vec<&'a AnimCurve>,
}

impl<'a> SceneCurves<'a> {
    pub fn of(scene: &'a Scene) -> Self {
        let mut links = HashMap::<_, Vec<_>>::new();
        let mut slider_names: HashSet<&str> = scene.blend_channels.iter().map(|slider| &*slider.element.name).collect();
        for link in scene.connections_dst.iter().filter(|link| !link.src_prop.is_empty() && is_played(&link.dst_prop)) {
            links.entry(link.dst.element_id).or_default().push(link);
            slider_names.extend((link.dst_prop == SLIDER).then_some(&*link.src_prop));
        }
        Self { changes: scene.anim_curves.iter().map(|curve| changes(curve)).collect(), links, slider_names }
    }

    pub fn changing(&self, value: &'a AnimValue) -> impl Iterator<Item = &'a AnimCurve> {
        value.curves.iter().filter_map(Option::as_deref).filter(|curve| self.changes[curve.element.typed_id as usize])
    }

    fn plays(&self, property: &AnimProp) -> bool {
        match property.element.type_ {
            ElementType::AnimLayer => true,
            _ => is_played(&property.prop_name) || self.slider_names.contains(&*property.prop_name),
        }
    }
}

impl<'a> TakeCurves<'a> {
    pub fn of(take: &'a AnimStack, scene: &'a SceneCurves<'a>) -> Self {
        let (mut by_element, mut of_layer_weights) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for property in take.layers.iter().flat_map(|layer| &layer.anim_props) {
            by_element.entry(property.element.element_id).or_default().push(property);
            if property.element.type_ == ElementType::AnimLayer {
                of_layer_weights.extend(scene.changing(&property.anim_value));
            }
        }
        Self { scene, by_element, of_layer_weights }
    }

    /// Of transforms and sliders.
    pub fn all_changing(&self) -> impl Iterator<Item = &'a AnimCurve> {
        let played = self.by_element.values().flatten().filter(|property| self.scene.plays(property));
        played.flat_map(|property| self.scene.changing(&property.anim_value))
    }

    /// The other properties that change.
    pub fn unplayed(&self) -> impl Iterator<Item = &'a AnimProp> {
        let others = self.by_element.values().flatten().copied().filter(|property| !self.scene.plays(property));
        others.filter(|property| self.scene.changing(&property.anim_value).next().is_some())
    }

    pub fn of_rotation(&self, node: &Node) -> Curves<'a> {
        self.of_properties(&node.element, &OF_ROTATION)
    }

    pub fn of_scale(&self, node: &Node) -> Curves<'a> {
        let own = self.of_properties(&node.element, &[SCALING]);
        if node.is_scale_helper { own.and(self.of_scales_above(node)) } else { own }
    }

    /// glTF has no pivots, so a node that turns or scales about one has to travel too.
    pub fn of_translation(&self, node: &Node) -> Curves<'a> {
        let of_pivots = self.of_properties(&node.element, &OF_PIVOTS);
        let is_set = |name: &&str| {
            ufbx::find_prop(&node.element.props, name).is_some_and(|pivot| {
                let ufbx::Vec4 { x, y, z, .. } = pivot.value_vec4;
                vector(ufbx::Vec3 { x, y, z }) != glam::DVec3::ZERO
            })
        };
        let mut curves = self.of_properties(&node.element, &[TRANSLATION]).and(self.of_scales_above(node));
        if of_pivots.is_keyed || OF_PIVOTS.iter().any(is_set) {
            curves = curves.and(of_pivots).and(self.of_rotation(node)).and(self.of_scale(node));
        }
        curves
    }

    /// Up to version 7100, the curve is on a property of the mesh, which is linked to the slider.
    pub fn of_slider(&self, channel: &ufbx::BlendChannel) -> Curves<'a> {
        self.of_properties(&channel.element, &[SLIDER])
    }

    /// Where a node does not inherit scale, ufbx moves its parent's to a helper, and stretches the offsets by it.
    fn of_scales_above(&self, node: &Node) -> Curves<'a> {
        let Some(parent) = node.parent.as_deref() else { return Curves::default() };
        let further =
            std::iter::successors(parent.inherit_scale_node.as_deref(), |node| node.inherit_scale_node.as_deref());
        let helpers = parent.scale_helper.iter().chain(further.map_while(|node| node.scale_helper.as_ref()));
        helpers.map(|helper| self.of_properties(&helper.element, &[SCALING])).fold(Curves::default(), Curves::and)
    }

    fn of_properties(&self, element: &Element, names: &[&str]) -> Curves<'a> {
        let mut curves = Curves::default();
        let mut add = |element: &Element, names: &[&str]| {
            let all = self.by_element.get(&element.element_id).into_iter().flatten();
            for property in all.filter(|property| names.contains(&&*property.prop_name)) {
                curves.is_keyed = true;
                curves.changing.extend(self.scene.changing(&property.anim_value));
            }
        };
        add(element, names);
        for link in self.scene.links.get(&element.element_id).into_iter().flatten() {
            if names.contains(&&*link.dst_prop) {
                add(&link.src, &[&link.src_prop]);
            }
        }
        if curves.is_keyed {
            curves.changing.extend(&self.of_layer_weights);
        }
        curves
    }
}

impl Curves<'_> {
    fn and(mut self, other: Self) -> Self {
        self.is_keyed |= other.is_keyed;
        self.changing.extend(other.changing);
        self
    }
}

fn is_played(name: &str) -> bool {
    OF_ROTATION.contains(&name) || OF_PIVOTS.contains(&name) || [TRANSLATION, SCALING, SLIDER].contains(&name)
}

fn changes(curve: &AnimCurve) -> bool {
    curve.keyframes.array_windows().any(|[from, to]| {
        let bulges = from.interpolation == Interpolation::Cubic && (from.right.dy != 0.0 || to.left.dy != 0.0);
        from.value != to.value || bulges
    })
}

/// Whether it goes on beyond its keys.
pub(super) fn is_endless(curve: &AnimCurve) -> bool {
    [curve.pre_extrapolation.mode, curve.post_extrapolation.mode] != [ExtrapolationMode::Constant; 2]
}
