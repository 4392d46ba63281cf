//! Has ufbx read the file, within limits, and puts what it objects to into words.

use std::borrow::Cow;

use ufbx::{
    AllocatorOpts, CoordinateAxes, ErrorType, FileFormat, GeometryTransformHandling, InheritModeHandling, LoadOpts,
    MirrorAxis, SceneRoot, SpaceConversion, WarningType,
};

use crate::{
    convert::{BINARY_FBX, Remark},
    error::{
        Error,
        ErrorKind::{TooLarge, Unsupported},
        Result, invalid,
    },
    file::{json::encoding, limits},
    text::shortened,
};

/// Arrays are deflated, so a small file can ask for much. Sound ones take some tens of times their length.
const MEMORY_FOR_A_BYTE: u64 = 200;
const LEAST_MEMORY: u64 = 256 << 20;

const MOST_DEPTH: u32 = 1024;

pub(super) fn scene(bytes: &[u8], remarks: &mut Vec<Remark>) -> Result<SceneRoot> {
    let text = (!bytes.starts_with(BINARY_FBX)).then(|| encoding::decode(bytes));
    remarks.extend(text.as_ref().and_then(Remark::of_encoding));
    let text = text.map(|text| with_line_feeds(text.content));
    let bytes = text.as_deref().map_or(bytes, str::as_bytes);

    let memory = (LEAST_MEMORY + MEMORY_FOR_A_BYTE * bytes.len() as u64).min(limits::BUFFER_BYTES.most);
    let limited = || AllocatorOpts { memory_limit: memory.try_into().unwrap_or(usize::MAX), ..Default::default() };
    let options = LoadOpts {
        temp_allocator: limited(),
        result_allocator: limited(),
        node_depth_limit: MOST_DEPTH,
        file_format: FileFormat::Fbx,
        target_axes: CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        handedness_conversion_axis: MirrorAxis::X,
        space_conversion: SpaceConversion::ModifyGeometry,
        geometry_transform_handling: GeometryTransformHandling::ModifyGeometry,
        inherit_mode_handling: InheritModeHandling::Compensate,
        generate_missing_normals: true,
        use_blender_pbr_material: true,
        ..Default::default()
    };
    let scene = ufbx::load_memory(bytes, options).map_err(|error| refusal(&error, memory))?;
    // ufbx takes text that stops between two lines, and the links that make a rig come last.
    if text.is_some_and(|text| {
        has_open_braces(&text) || (scene.metadata.version >= 7000 && !text.contains("Connections:"))
    }) {
        return Err(invalid("this FBX file is cut short"));
    }
    let has_flawed_names = scene.elements.iter().any(|element| element.name.contains(char::REPLACEMENT_CHARACTER));
    let flaws = scene.metadata.warnings.iter().filter_map(|warning| flaw(warning, has_flawed_names));
    remarks.extend(flaws.map(|flaw| Remark::Flawed(flaw.to_owned())));
    remarks.sort();
    remarks.dedup();
    Ok(scene)
}

fn with_line_feeds(text: Cow<str>) -> Cow<str> {
    if text.contains('\n') { text } else { text.replace('\r', "\n").into() }
}

fn has_open_braces(text: &str) -> bool {
    let (mut bytes, mut depth) = (text.bytes(), 0_i64);
    while let Some(byte) = bytes.next() {
        match byte {
            b'{' => depth += 1,
            b'}' => depth -= 1,
            b'"' => _ = bytes.find(|&byte| byte == b'"'),
            b';' => _ = bytes.find(|&byte| byte == b'\n'),
            _ => {}
        }
    }
    depth > 0
}

fn refusal(error: &ufbx::Error, memory: u64) -> Error {
    match error.type_ {
        ErrorType::MemoryLimit | ErrorType::AllocationLimit | ErrorType::OutOfMemory => {
            TooLarge.because(format_args!("unpacked, this FBX file is over its limit of {} MiB", memory >> 20))
        }
        ErrorType::NodeDepthLimit => {
            TooLarge.because(format_args!("this FBX file nests its nodes deeper than the limit of {MOST_DEPTH}"))
        }
        ErrorType::UnsupportedVersion => Unsupported
            .because("this FBX file is of a version that Sinew does not read")
            .with_remedy("Export it as FBX 2020 or earlier."),
        ErrorType::TruncatedFile | ErrorType::EmptyFile => invalid("this FBX file is cut short"),
        ErrorType::Unknown => invalid("this FBX file is damaged or cut short"),
        _ => invalid(format_args!("this FBX file is damaged ({})", shortened(&error.description, 80))),
    }
}

/// Absent for what loses nothing.
fn flaw(warning: &ufbx::Warning, has_flawed_names: bool) -> Option<&'static str> {
    Some(match warning.type_ {
        _ if ["Smoothing", "Crease", "Visibility"].iter().any(|unused| warning.description.contains(unused)) => {
            return None;
        }
        WarningType::TruncatedArray => "a list of a mesh's normals, UVs or the like is too short; padded",
        WarningType::MissingGeometryData => "a mesh lacks some of its data",
        WarningType::MissingPolygonMapping => "a mesh does not say how its normals, UVs or the like fit it; left out",
        WarningType::UnsupportedVersion => "its version of FBX is unknown, so parts may be missing",
        WarningType::IndexClamped => "a mesh has an index out of range; the last entry is used",
        WarningType::BadUnicode if has_flawed_names => "a name is not UTF-8; some of its letters are replaced",
        WarningType::BadBase64Content => "an embedded file is damaged",
        WarningType::DuplicateObjectId => "two objects have the same ID, so one may be linked wrongly",
        _ => return None,
    })
}
