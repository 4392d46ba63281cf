//! `sinew info`

use std::fmt::{self, Display};

use anyhow::Result;
use serde::Serialize;

use crate::{
    app::{source::Source, terminal},
    inspect::Extent,
    model::{Mesh, Model},
    text::{counted, listed, rounded},
};

#[derive(clap::Args)]
pub(in crate::app) struct InfoArgs {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(in crate::app) fn info(args: &InfoArgs) -> Result<()> {
    let model = args.source.load()?.model;
    let info = Info::new(args.source.to_string(), &model);
    terminal::print(&if args.json { serde_json::to_string_pretty(&info)? + "\n" } else { info.to_string() })
}

/// Scripts read these fields, so they can be added to but not changed.
#[derive(Serialize)]
struct Info<'a> {
    file: String,
    scenes: &'a [String],
    scene: Option<usize>,
    nodes: usize,
    vertices: usize,
    triangles: usize,
    size: [f32; 3],
    meshes: Vec<MeshInfo<'a>>,
    skins: Vec<SkinInfo<'a>>,
    clips: Vec<ClipInfo<'a>>,
    retargeted: serde_json::Value,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct MeshInfo<'a> {
    index: usize,
    name: &'a str,
    vertices: usize,
    triangles: usize,
    max_influences: usize,
    targets: &'a [Option<String>],
}

#[derive(Serialize)]
struct SkinInfo<'a> {
    index: usize,
    joints: Vec<&'a str>,
}

#[derive(Serialize)]
struct ClipInfo<'a> {
    index: usize,
    name: &'a str,
    start: f32,
    end: f32,
    channels: usize,
    keys: usize,
}

impl<'a> Info<'a> {
    fn new(file: String, model: &'a Model) -> Self {
        let rig = &model.rig;
        let mesh = |(index, mesh): (usize, &'a Mesh)| MeshInfo {
            index,
            name: &mesh.name,
            vertices: mesh.primitives.iter().map(|primitive| primitive.positions.len()).sum(),
            triangles: mesh.primitives.iter().map(|primitive| primitive.triangles().len()).sum(),
            max_influences: mesh.primitives.iter().map(|primitive| primitive.influences.most()).max().unwrap_or(0),
            targets: &mesh.target_names,
        };
        let skins =
            rig.skins.iter().enumerate().filter(|(_, slots)| !slots.is_empty()).map(|(index, slots)| SkinInfo {
                index,
                joints: rig.slots[slots.clone()].iter().map(|slot| rig.nodes[slot.node].name.as_str()).collect(),
            });
        let clips = model.clips.iter().enumerate().map(|(index, clip)| ClipInfo {
            index,
            name: clip.name(),
            start: clip.start(),
            end: clip.end(),
            channels: clip.channels.len(),
            keys: clip.key_times.len(),
        });
        Self {
            file,
            scenes: &model.scene_names,
            scene: (!model.scene_names.is_empty()).then_some(model.scene),
            nodes: rig.nodes.len(),
            vertices: model.vertex_count(),
            triangles: model.parts.iter().map(|part| model.primitive(part).triangles().len() * part.instances()).sum(),
            size: Extent::at_rest(model).bounds.extent().to_array(),
            meshes: model.meshes.iter().enumerate().filter(|(_, mesh)| !mesh.primitives.is_empty()).map(mesh).collect(),
            skins: skins.collect(),
            clips: clips.collect(),
            retargeted: super::retarget::to_json(model),
            warnings: model.warnings.iter().map(ToString::to_string).collect(),
        }
    }
}

impl Display for Info<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let counts =
            |vertices, triangles| format!("{}, {}", counted(vertices, "vertex"), counted(triangles, "triangle"));
        let size = self.size.map(rounded).join(" × ");
        writeln!(
            f,
            "{}: {}, {}, {size} at rest",
            self.file,
            counts(self.vertices, self.triangles),
            counted(self.nodes, "node")
        )?;
        let mut section = |title: &str, lines: Vec<String>| match lines.is_empty() {
            true => Ok(()),
            false => writeln!(f, "\n{title}\n{}", lines.join("\n")),
        };

        let scene =
            |(index, name)| format!("{index:>4}  {name}{}", if self.scene == Some(index) { " (shown)" } else { "" });
        section("Scenes", self.scenes.iter().enumerate().filter(|_| self.scenes.len() > 1).map(scene).collect())?;
        let clip = |ClipInfo { index, name, start, end, channels, keys }: &ClipInfo| {
            format!(
                "{index:>4}  {name}: {start:.2} to {end:.2} s, {}, {}",
                counted(*channels, "channel"),
                counted(*keys, "key")
            )
        };
        section("Clips", self.clips.iter().map(clip).collect())?;
        let skin = |SkinInfo { index, joints }: &SkinInfo| {
            format!("{index:>4}  {}: {}", counted(joints.len(), "joint"), listed(joints.iter(), 6))
        };
        section("Skins", self.skins.iter().map(skin).collect())?;
        let mesh = |mesh: &MeshInfo| {
            let skinned = (mesh.max_influences > 0)
                .then(|| format!(", up to {} a vertex", counted(mesh.max_influences, "influence")));
            format!(
                "{:>4}  {}: {}{}",
                mesh.index,
                mesh.name,
                counts(mesh.vertices, mesh.triangles),
                skinned.unwrap_or_default()
            )
        };
        section("Meshes", self.meshes.iter().map(mesh).collect())?;
        self.meshes.iter().try_for_each(|mesh| {
            let target = |(index, name): (usize, &Option<String>)| {
                format!("{index:>4}  {}", name.as_deref().unwrap_or("(no name)"))
            };
            section(&format!("Morph targets of {}", mesh.name), mesh.targets.iter().enumerate().map(target).collect())
        })
    }
}
