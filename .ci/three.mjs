// Poses a GLB with three.js, and fails if a vertex is not where Sinew exports it.
// Usage: node three.mjs PROGRAM FILE SCRATCH TIME...    The clip is the first, or that numbered CLIP in the environment.
import { AnimationMixer } from "three";
import { TOLERANCE, distanceFromExport, load } from "./posing.mjs";

const [program, file, scratch, ...times] = process.argv.slice(2);
const { scene, animations } = await load(file);
const clip = process.env.CLIP ?? "0";
const mixer = new AnimationMixer(scene);
mixer.clipAction(animations[clip]).play();

for (const time of times) {
  mixer.setTime(Number(time));
  const worst = distanceFromExport(scene, program, scratch, [file, "--clip", clip, "--time", time]);
  console.log(`at ${time} s, three.js is ${worst.toExponential(1)} of the size from Sinew`);
  if (!(worst <= TOLERANCE)) process.exitCode = 1;
}
