//! Files as people and their tools really save them.

use base64::{Engine, engine::general_purpose::STANDARD};
use sinew::{ErrorKind, Model};

use crate::{
    fixtures::{File, Tube, bend},
    program::Folder,
};

fn rig() -> File {
    let mut file = Tube::with(3, 3).file().moving(bend(40.0));
    file.json["animations"][0]["name"] = "Marché 走る".into();
    file
}

#[track_caller]
fn assert_whole(model: Result<Model, sinew::Error>) {
    let model = model.unwrap();
    assert_eq!((model.clips()[0].name(), model.clips()[0].end(), model.warnings()), ("Marché 走る", 2.0, &[][..]));
}

fn embedded() -> String {
    rig().gltf(&format!("data:application/octet-stream;base64,{}", STANDARD.encode(&rig().binary)))
}

/// Opens a `.gltf` that names its buffer as `uri`, with the buffer saved under each of `names`.
fn open_with_buffer(uri: &str, names: &[&str]) -> Result<Model, sinew::Error> {
    let folder = Folder::new();
    names.iter().for_each(|name| _ = folder.write(name, &rig().binary));
    Model::open(folder.write("rig.gltf", rig().gltf(uri)))
}

#[test]
fn text_is_read_in_any_unicode_encoding() {
    for text in [embedded(), format!("\u{feff}{}", embedded().replace('\n', "\r\n"))] {
        assert_whole(Model::from_bytes(text.as_bytes()));
        assert_whole(Model::from_bytes(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()));
        assert_whole(Model::from_bytes(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()));
    }
}

#[test]
fn names_in_a_legacy_encoding_are_read_with_a_warning() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1252};
    // The second byte of 表 is a backslash.
    for (encoding, name) in
        [(SHIFT_JIS, "表"), (SHIFT_JIS, "まばたき"), (WINDOWS_1252, "Größe ändern"), (GBK, "向前跑步动作")]
    {
        let mut file = Tube::with(3, 3).file();
        file.turn(name, 0, &[(0.0, glam::Quat::IDENTITY)]);
        let folder = Folder::new();
        folder.write("rig.bin", &file.binary);
        let model = Model::open(folder.write("rig.gltf", encoding.encode(&file.gltf("rig.bin")).0)).unwrap();
        let warning = format!("the text is not UTF-8; names are read as {}, which is a guess", encoding.name());
        assert_eq!((model.clips()[0].name(), model.warnings()[0].to_string()), (name, warning));
    }
}

#[test]
fn numbers_that_are_not_finite_cost_only_their_field() {
    let with = |member: &str| embedded().replace("\"mesh\": 0", &format!("{member}, \"mesh\": 0"));
    for number in ["NaN", "-inf", "Infinity", "-nan(ind)", "1.#INF", "1e999"] {
        let model =
            Model::from_bytes(with(&format!(r#""extras": {{ "a \" inf": "NaN", "ior": [1, {number}] }}"#)).as_bytes())
                .unwrap();
        assert_eq!(model.warnings()[0].to_string(), "1 number in the JSON not finite, the first in \"ior\"; left out");
    }
    let needed = embedded().replace("\"name\": \"Elbow\"", "\"scale\": [NaN, 1, 1], \"name\": \"Elbow\"");
    assert!(
        Model::from_bytes(needed.as_bytes())
            .unwrap_err()
            .to_string()
            .contains("\"Elbow\": its transform is not finite")
    );
}

#[test]
fn a_file_uri_is_followed_and_else_looked_for_beside_the_model() {
    let elsewhere = Folder::new();
    let path =
        elsewhere.write("far away.bin", &rig().binary).display().to_string().replace('\\', "/").replace(' ', "%20");
    for scheme in ["file:///", "file://localhost/", "FILE:/"] {
        assert_whole(open_with_buffer(&format!("{scheme}{}", path.trim_start_matches('/')), &[]));
    }
    for uri in [
        "file:///Q:/Art/rig.bin",
        "file://Q:/Art/rig.bin",
        "file:///q%3A/Art/rig.bin",
        "Q:\\Art\\rig.bin",
        "/no/such/rig.bin",
    ] {
        assert_whole(open_with_buffer(uri, &["rig.bin"]));
    }
}

#[test]
fn json_is_read_as_loosely_as_writers_write_it() {
    let loose = embedded()
        .replace("\"count\": 9", "\"count\": 9.0")
        .replace("\"mesh\": 0", "\"mesh\": 0e0, \"camera\": null")
        .replace('=', "");
    assert_whole(Model::from_bytes((loose + "\0\0").as_bytes()));
}

#[test]
fn the_content_tells_the_format_not_the_name() {
    let folder = Folder::new();
    assert_whole(Model::open(folder.write("binary.gltf", rig().glb())));
    assert_whole(Model::open(folder.write("TEXT.GLB", embedded())));
    assert_whole(Model::open(folder.write("padded", [rig().glb(), b"trailing bytes".to_vec()].concat())));
}

#[test]
fn paths_are_found_however_they_are_spelled() {
    for uri in [
        "data/Bras é.bin",
        "data/Bras%20%C3%A9.bin",
        "data\\Bras é.bin",
        ".\\DATA\\bras É.BIN",
        "data%5CBras%20%C3%A9.bin",
    ] {
        assert_whole(open_with_buffer(uri, &["data/Bras é.bin"]));
    }
    assert_whole(open_with_buffer("50%25.bin", &["50%25.bin"]));
}

#[test]
#[cfg(target_os = "linux")]
fn letter_case_is_not_guessed_between_two_files() {
    assert!(
        open_with_buffer("RIG.bin", &["rig.bin", "Rig.bin"]).unwrap_err().to_string().contains("several files match")
    );
    assert_whole(open_with_buffer("Rig.bin", &["rig.bin", "Rig.bin"]));
}

#[test]
fn the_network_is_never_used() {
    for uri in [
        "https://example.invalid/rig.bin",
        "//example.invalid/rig.bin",
        "\\\\example.invalid\\share\\rig.bin",
        "file://example.invalid/rig.bin",
    ] {
        let error = open_with_buffer(uri, &[]).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("remote address"), "{error}");
    }
}

#[test]
fn only_regular_files_are_read() {
    assert!(open_with_buffer("lost.bin", &[]).unwrap_err().to_string().contains("lost.bin: no such file"));
    assert!(open_with_buffer("data", &["data/rig.bin"]).unwrap_err().to_string().contains("a folder"));
    assert_eq!(Model::from_bytes(rig().gltf("Cargo.toml").as_bytes()).unwrap_err().kind(), ErrorKind::Unreadable);
    if cfg!(unix) {
        let folder = Folder::new();
        assert!(std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        for path in [folder.path("pipe"), folder.write("rig.gltf", rig().gltf("pipe"))] {
            assert!(Model::open(path).unwrap_err().to_string().contains("not a regular file"));
        }
    }
}
