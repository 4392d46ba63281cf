//! A file that is written back keeps all that was not to change.

use std::fs;

use serde_json::{Value, json};

use crate::{
    compressed::{draco, meshopt, plain},
    fixtures::{File, Tube, assert_all_near, png, twist},
    program::Folder,
};

fn with_clips(file: &File) -> Folder {
    let folder = Folder::with(file);
    folder.write("clips.glb", Tube::with(5, 4).file().moving(twist(60.0)).glb());
    folder
}

#[test]
fn what_is_not_understood_and_what_is_compressed_stays_as_it_is() {
    for mut file in [plain(), draco(), meshopt("EXT_meshopt_compression")] {
        let notes = json!({ "STUDIO_notes": { "id": (1_u64 << 53) + 1, "note": "größer", "tenth": 0.1 } });
        file.json["extensions"] = notes.clone();
        file.json["nodes"][1]["extras"] = notes;
        file.texture(&png(1, &[[1, 2, 3, 4]]));
        let folder = with_clips(&file);
        folder.succeed("retarget rig.glb --clips-from clips.glb -o out.glb");

        let written = folder.read("out.glb");
        assert!(written.binary.starts_with(&file.binary));
        for (name, before) in file.json.as_object().unwrap().iter().filter(|(name, _)| *name != "buffers") {
            match before {
                Value::Array(items) => assert_eq!(&written.json[name].as_array().unwrap()[..items.len()], items),
                _ => assert_eq!(&written.json[name], before),
            }
        }
        let posed = |file: &str| folder.export(&format!("{file} --time 1")).vectors("v");
        assert_all_near(&posed("out.glb"), &posed("rig.glb"), 0.0);
    }
}

#[test]
fn side_files_go_along_and_no_input_is_replaced() {
    let (mut file, picture) = (plain(), png(1, &[[9, 8, 7, 255]]));
    file.push("images", json!({ "uri": "maps/skin%20colour.png" }));
    let folder = with_clips(&file);
    folder.write("in/rig.gltf", file.gltf("data.bin"));
    folder.write("in/data.bin", &file.binary);
    folder.write("in/maps/skin colour.png", &picture);
    let retarget = |output: &str| folder.run(&format!("retarget in/rig.gltf --clips-from clips.glb -o {output}"));

    for output in ["in/rig.gltf", "in/data.gltf", "clips.glb"] {
        retarget(output).assert_refused(1, "is read from that file");
    }
    assert_eq!(fs::read_dir(folder.path("in")).unwrap().count(), 3, "nothing is left behind");
    assert_eq!(fs::read(folder.path("in/data.bin")).unwrap(), file.binary);

    assert_eq!([retarget("a.gltf").status, retarget("b.glb").status], [0, 0]);
    fs::remove_dir_all(folder.path("in")).unwrap();
    assert_eq!(fs::read(folder.path("a-0.png")).unwrap(), picture);
    assert!(folder.read("b.glb").binary.windows(picture.len()).any(|bytes| bytes == picture));
    let posed = |file: &str| folder.export(&format!("{file} --clip 1 --time 1")).vectors("v");
    assert_all_near(&posed("a.gltf"), &posed("b.glb"), 0.0);
}

#[test]
fn a_side_file_replaces_only_that_of_the_model_it_replaces() {
    let folder = with_clips(&plain());
    let retarget = |output: &str| folder.run(&format!("retarget rig.glb --clips-from clips.glb -o {output}"));
    folder.write("notes.bin", "mine");
    retarget("notes.gltf").assert_refused(1, "would replace notes.bin");
    folder.write("notes.gltf", plain().gltf("other.bin"));
    retarget("notes.gltf").assert_refused(1, "would replace notes.bin");
    assert_eq!(fs::read(folder.path("notes.bin")).unwrap(), b"mine");
    assert_eq!([retarget("twice.gltf").status, retarget("twice.gltf").status], [0, 0]);

    // Only the clips of this one are read, and its picture is an input all the same.
    let mut walk = folder.read("clips.glb");
    walk.push("images", json!({ "uri": "skin.png" }));
    folder.write("walk.glb", walk.glb());
    folder.write("skin.png", png(1, &[[9, 8, 7, 255]]));
    folder.run("render rig.glb --clips-from walk.glb -o skin.png").assert_refused(1, "is read from that file");
}

#[test]
fn a_node_that_gets_a_channel_loses_its_matrix() {
    let mut file = Tube::with(5, 4).file();
    file.json["nodes"][1] = json!({ "name": "Elbow", "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1] });
    let folder = with_clips(&file);
    folder.succeed("retarget rig.glb --clips-from clips.glb -o out.glb");
    let node = &folder.read("out.glb").json["nodes"][1];
    assert_eq!((node.get("matrix"), &node["translation"]), (None, &json!([0.0, 1.0, 0.0])));
}
