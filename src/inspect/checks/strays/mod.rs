//! Vertices that are pulled by a joint that has no business there.

mod islands;
mod judge;
mod left_behind;
mod loose_joints;

use glam::Vec3;

use self::{
    islands::{Island, heaviest_other},
    judge::Judge,
};
use crate::{
    indices::{PlaceId, SkinSlot},
    inspect::{
        finding::{Certainty, Finding, Kind, Scope, Severity, Spot, Unit},
        geometry::surface::Surface,
        probe::{Measure, Measured, Subject, worst_first},
    },
    model::{Influence, VertexId},
    pose::Pose,
    text::counted,
};

const KIND: Kind = Kind {
    code: "stray-weight",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::JointOfMesh,
    remedy: "Select those vertices, remove them from the joint's vertex group, and use Weights > Normalize All.",
};

/// Of the model's size: how far an island has to be pulled to be seen.
const LEAST_PULL: f32 = 0.005;

/// A faint weight dents the surface softly, so it has to pull this many times further.
const FAINT_WEIGHT: f32 = 0.07;
const FAINT_MARGIN: f32 = 3.0;

/// One place of a stray island.
struct Pulled {
    ids: Vec<VertexId>,
    position: Vec3,
    weight: f32,
    node: usize,
    /// That of its whole island, in the skin, as is the certainty.
    main_host: Option<SkinSlot>,
    certainty: Certainty,
    /// In the palette: the stray joint, and the one that the place belongs to.
    slots: [usize; 2],
}

struct Pull;

impl Measure<Pulled> for Pull {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&Pulled) -> f32 {
        |pulled| {
            let [stray, home] = pulled.slots.map(|slot| pose.world_from_mesh[slot].transform_point3(pulled.position));
            pulled.weight * stray.distance(home)
        }
    }
}

/// One finding for each stray joint and part of the body.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (mut pulled, mut island_sizes) = (Vec::new(), Vec::new());
    for surface in subject.skinned_surfaces() {
        let judge = Judge::new(subject, surface);
        for mut island in judge.strays() {
            island.certainty = island.certainty.max(KIND.certainty(judge.has_mirror_twin(&island)));
            island_sizes.push(island.places.len());
            pulled.extend(island.places.iter().map(|&place| pulled_place(subject, surface, &island, place)));
        }
    }
    let worsts = subject.worst(&pulled, &Pull);
    let (mut measured, mut seen) = (pulled.into_iter().zip(worsts), Vec::new());
    for size in island_sizes {
        let island: Vec<_> = measured.by_ref().take(size).collect();
        let least = |pulled: &Pulled| LEAST_PULL * if pulled.weight < FAINT_WEIGHT { FAINT_MARGIN } else { 1.0 };
        if island.iter().any(|(pulled, worst)| worst.value > least(pulled) * subject.size) {
            seen.extend(island);
        }
    }
    let by_joint = worst_first(seen, |pulled| (pulled.node, pulled.main_host, pulled.certainty));
    by_joint.iter().map(|places| describe(subject, places)).collect()
}

fn pulled_place(subject: &Subject, surface: &Surface, island: &Island, place: PlaceId) -> Pulled {
    let (id, influences) = (surface.first_id(place), surface.influences(place));
    let host = heaviest_other(influences, island.joint).or(island.main_host()).unwrap_or(island.joint);
    Pulled {
        ids: surface.ids(place).collect(),
        position: surface.positions[place],
        weight: Influence::weight_in(influences, island.joint),
        node: subject.node_of(id, island.joint),
        main_host: island.main_host(),
        certainty: island.certainty,
        slots: [island.joint, host].map(|joint| subject.part(id).slot(joint)),
    }
}

fn describe(subject: &Subject, places: &[Measured<Pulled>]) -> Finding {
    let (pulled, worst) = &places[0];
    let spots: Vec<Spot> =
        places.iter().flat_map(|(pulled, worst)| pulled.ids.iter().map(|&id| Spot::new(id, worst.value))).collect();
    let message = format!(
        "{}: joint \"{}\" pulls {} away from \"{}\", by up to {} {}, at a weight of {:.2}",
        subject.mesh_label(pulled.ids[0]),
        subject.node_name(pulled.node),
        counted(spots.len(), "vertex"),
        subject.node_name(subject.model.rig.slots[pulled.slots[1]].node),
        subject.distance(worst.value),
        subject.moment(worst),
        pulled.weight,
    );
    Finding::new(KIND, subject.location(worst, pulled.ids[0], pulled.node), worst.value, message)
        .at(spots)
        .held(pulled.certainty)
}
