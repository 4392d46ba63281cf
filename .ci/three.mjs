// Poses a GLB with three.js, and fails if a vertex is over 1e-4 of the model's size from where Sinew exports it.
// Usage: node three.mjs PROGRAM FILE SCRATCH TIME...    It has to lie beside the node_modules that has three.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { AnimationMixer, Box3, Vector3 } from "three";
import { GLTFLoader } from "three/examples/jsm/loaders/GLTFLoader.js";

const [program, file, scratch, ...times] = process.argv.slice(2);
const withoutTextures = () => ({ name: "without-textures", loadTexture: async () => null });
const { scene, animations } = await new GLTFLoader()
  .register(withoutTextures)
  .parseAsync(new Uint8Array(readFileSync(file)).buffer, "");
const mixer = new AnimationMixer(scene);
mixer.clipAction(animations[0]).play();

for (const time of times) {
  mixer.setTime(Number(time));
  scene.updateMatrixWorld(true);
  const theirs = [];
  scene.traverse((mesh) => {
    for (let vertex = 0; mesh.isMesh && vertex < mesh.geometry.attributes.position.count; vertex++) {
      theirs.push(mesh.getVertexPosition(vertex, new Vector3()).applyMatrix4(mesh.matrixWorld));
    }
  });
  execFileSync(program, ["export", file, "--time", time, "-o", `${scratch}/posed.obj`], { stdio: "ignore" });
  const lines = readFileSync(`${scratch}/posed.obj`, "utf8").match(/^v .*/gm);
  const ours = lines.map((line) => new Vector3(...line.split(" ").slice(1, 4).map(Number)));
  const size = new Box3().setFromPoints(ours).getSize(new Vector3()).length();
  const worst = ours.reduce((worst, point, vertex) => Math.max(worst, point.distanceTo(theirs[vertex])), 0) / size;
  console.log(`at ${time} s, three.js is ${worst.toExponential(1)} of the size from Sinew`);
  if (!(worst <= 1e-4) || ours.length !== theirs.length) process.exitCode = 1;
}
