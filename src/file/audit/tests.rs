use glam::{Mat4, Vec3};
use serde_json::json;

use super::*;
use crate::{
    file::{
        data::keys::{Aim, Path},
        patch::{Attribute, PrimitiveId},
    },
    fixtures::{ELBOW, File, Tube, bend},
    indices::FileNode,
};

const FIRST: PrimitiveId = PrimitiveId { mesh: 0, primitive: 0 };

fn sound() -> File {
    let mut file = Tube::with(3, 3).file().moving(bend(20.0));
    file.target("swell", &[&[Vec3::X; 9]]);
    file
}

fn changes_by(spoil: impl Fn(&mut File)) -> Vec<Change> {
    let mut later = sound();
    spoil(&mut later);
    let [before, after] = [sound(), later].map(|file| file.glb());
    Document::from_bytes(&before).unwrap().changes_in(&Document::from_bytes(&after).unwrap()).unwrap()
}

fn in_rows(item: Item, rows: &[usize]) -> [Change; 1] {
    [Change { item, rows: Some(rows.to_vec()) }]
}

#[test]
fn each_change_is_found_with_its_rows_and_another_way_of_storing_is_none() {
    assert_eq!(
        changes_by(|file| file.attribute("POSITION", Tube::with(3, 3).positions.iter().map(Vec3::to_array))),
        []
    );
    let one_delta = |file: &mut File| {
        let deltas = file.accessor((0..9).map(|at| [1.0_f32, f32::from(at == 4), 0.0]));
        file.primitive()["targets"][0]["POSITION"] = deltas.into();
    };
    assert_eq!(changes_by(one_delta), in_rows(Item::Attribute(Attribute::new(FIRST, Some(0), "POSITION")), &[4]));
    let rigid = |file: &mut File| file.attribute("WEIGHTS_0", [[1.0_f32, 0.0, 0.0, 0.0]; 9]);
    assert_eq!(changes_by(rigid), in_rows(Item::Weights(FIRST), &[3, 4, 5, 6, 7, 8]));
    let unbound = |file: &mut File| {
        file.json["skins"][0]["inverseBindMatrices"] = file.accessor([Mat4::IDENTITY.to_cols_array(); 2]).into();
    };
    assert_eq!(changes_by(unbound), in_rows(Item::Binds(0), &[1]));
    let (still, turn) = (bend(0.0).to_array(), Aim::Node(FileNode(ELBOW), Path::Rotation));
    let flattened =
        |file: &mut File| file.json["animations"][0]["samplers"][0]["output"] = file.accessor([still; 3]).into();
    assert_eq!(changes_by(flattened), in_rows(Item::Keys(0, turn.clone()), &[1]));
    let emptied = changes_by(|file| file.json["animations"][0]["channels"] = json!([]));
    assert_eq!(emptied, [Change::whole(Item::RemovalOfChannel(0, turn))]);
    assert_eq!(changes_by(|file| file.json["nodes"][0]["extras"] = 1.into()), [Change::other("node 0")]);
}

#[test]
fn a_permit_covers_only_its_own_items_and_rows() {
    let mut permit = Permit::default();
    permit.allow_rows(Item::Binds(0), [1, 2]);
    assert_eq!(permit.first_breach(&in_rows(Item::Binds(0), &[2])), None);
    assert_eq!(permit.first_breach(&in_rows(Item::Binds(0), &[2, 3])), Some(&Item::Binds(0)));
    assert_eq!(permit.first_breach(&in_rows(Item::Binds(1), &[2])), Some(&Item::Binds(1)));
    assert_eq!(permit.first_breach(&[Change::whole(Item::Binds(0))]), Some(&Item::Binds(0)));
}
