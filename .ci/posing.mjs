// What the checks against three.js share. They have to lie beside the node_modules that has it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { Box3, Vector3 } from "three";
import { GLTFLoader } from "three/examples/jsm/loaders/GLTFLoader.js";

// Of the model's size.
export const TOLERANCE = 1e-4;

export function load(file, ...plugins) {
  const withoutTextures = () => ({ name: "without-textures", loadTexture: async () => null });
  const loader = [withoutTextures, ...plugins].reduce((loader, plugin) => loader.register(plugin), new GLTFLoader());
  return loader.parseAsync(new Uint8Array(readFileSync(file)).buffer, "");
}

// How far the scene's worst vertex is from where Sinew exports it with these arguments, over the model's size.
export function distanceFromExport(scene, program, scratch, exportArguments) {
  scene.updateMatrixWorld(true);
  const theirs = [];
  scene.traverse((mesh) => {
    for (let vertex = 0; mesh.isMesh && vertex < mesh.geometry.attributes.position.count; vertex++) {
      theirs.push(mesh.getVertexPosition(vertex, new Vector3()).applyMatrix4(mesh.matrixWorld));
    }
  });
  execFileSync(program, ["export", ...exportArguments, "-o", `${scratch}/posed.obj`], { stdio: "ignore" });
  const lines = readFileSync(`${scratch}/posed.obj`, "utf8").match(/^v .*/gm);
  const ours = lines.map((line) => new Vector3(...line.split(" ").slice(1, 4).map(Number)));
  if (ours.length !== theirs.length) return Infinity;
  const size = new Box3().setFromPoints(ours).getSize(new Vector3()).length();
  return ours.reduce((worst, point, vertex) => Math.max(worst, point.distanceTo(theirs[vertex])), 0) / size;
}
