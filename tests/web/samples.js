// Files for the page to open, made from the demo.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PNG } from 'pngjs';
import { scratch } from './browser.js';

export const DEMO = 'assets/demo.glb';

/** Writes it below `scratch`, which the server has as `/files/`. Gives its path. */
export function written(name, content) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const demoAs = (name) => written(name, readFileSync(DEMO));

/** The demo as a `.gltf` with a buffer and a texture beside it. `change` may alter its JSON. */
export function looseDemo(folder, change = () => {}, textureSide = 1) {
  const glb = readFileSync(DEMO);
  const jsonEnd = 20 + glb.readUInt32LE(12);
  const gltf = JSON.parse(glb.subarray(20, jsonEnd));
  const buffer = glb.subarray(jsonEnd + 8);

  // An accessor with no view is all zeros, so every vertex takes the texture's one colour.
  const primitive = gltf.meshes[0].primitives[0];
  const { count } = gltf.accessors[primitive.attributes.POSITION];
  primitive.attributes.TEXCOORD_0 = gltf.accessors.push({ componentType: 5126, type: 'VEC2', count }) - 1;
  gltf.materials[primitive.material].pbrMetallicRoughness = { baseColorTexture: { index: 0 }, metallicFactor: 0 };
  Object.assign(gltf, { textures: [{ source: 0 }], images: [{ uri: 'textures/green%20skin.png' }] });
  gltf.buffers[0].uri = 'hero.bin';
  change(gltf);

  const green = new PNG({ width: textureSide, height: textureSide });
  green.data.fill(Buffer.from([0, 255, 0, 255]));
  return {
    folder: join(scratch, folder),
    model: written(`${folder}/hero.gltf`, JSON.stringify(gltf)),
    buffer: written(`${folder}/hero.bin`, buffer),
    texture: written(`${folder}/textures/green skin.png`, PNG.sync.write(green)),
  };
}

/** A clip for two of the demo's joints. */
export const nod = () =>
  written(
    'nod.bvh',
    `HIERARCHY
ROOT Hips { OFFSET 0 0 0 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Spine { OFFSET 0 10 0 CHANNELS 3 Zrotation Xrotation Yrotation
    JOINT Chest { OFFSET 0 10 0 CHANNELS 3 Zrotation Xrotation Yrotation
      JOINT Head { OFFSET 0 10 0 CHANNELS 3 Zrotation Xrotation Yrotation End Site { OFFSET 0 10 0 } } } } }
MOTION
Frames: 3
Frame Time: 0.1
0 90 0 0 0 0 0 0 0 0 0 0 0 0 0
0 90 0 0 0 0 0 20 0 0 0 0 0 30 0
0 90 0 0 0 0 0 0 0 0 0 0 0 0 0
`,
  );

export const triangleFbx = () =>
  written(
    'triangle.fbx',
    `; FBX 7.4.0 project file
FBXHeaderExtension: {
  FBXVersion: 7400
}
Objects: {
  Geometry: 1, "Geometry::", "Mesh" {
    Vertices: *9 { a: 0,0,0,100,0,0,0,100,0 }
    PolygonVertexIndex: *3 { a: 0,1,-3 }
  }
  Model: 2, "Model::Sail", "Mesh" {
  }
}
Connections: {
  C: "OO",2,0
  C: "OO",1,2
}
`,
  );
