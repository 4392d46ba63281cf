// Gives a humanoid helpers, and plays its first clip without their keys, as another clip or IK would move it:
// as plain glTF with the lines in the manual, and as VRM 1 in three-vrm. Each has to be where Sinew has it,
// and must not be so with its driver off.
// Usage: node helpers.mjs PROGRAM FILE SCRATCH MANUAL TIME...
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { VRMLoaderPlugin } from "@pixiv/three-vrm";
import { AnimationMixer } from "three";
import { TOLERANCE, distanceFromExport, load } from "./posing.mjs";

const [program, file, scratch, manual, ...times] = process.argv.slice(2);

function withHelpers(original, name) {
  execFileSync(program, ["fix", original, "--helpers", "16", "-o", `${scratch}/${name}`], { stdio: "ignore" });
  return `${scratch}/${name}`;
}

function check(what, fixed, { scene, animations: [clip] }, drive) {
  clip.tracks = clip.tracks.filter((track) => !track.name.includes("_helper"));
  const mixer = new AnimationMixer(scene);
  mixer.clipAction(clip).play();
  const worst = (drive) => Math.max(...times.map((time) => {
    mixer.setTime(Number(time));
    drive();
    // As a layer, the clip moves helpers by their recipes or constraints, and not by their keys.
    return distanceFromExport(scene, program, scratch, [fixed, "--rest", "--layer", "0", "--time", time]);
  }));
  const [undriven, driven] = [worst(() => {}), worst(drive)];
  console.log(`${what}: ${driven.toExponential(1)} of the size from Sinew, and ${undriven.toExponential(1)} undriven`);
  if (!(driven <= TOLERANCE && undriven > 10 * TOLERANCE)) process.exitCode = 1;
}

// By the ends of Mixamo's names. One hand also gets a roll constraint, and the head an aim.
function asVrm(path) {
  const glb = readFileSync(path);
  const end = 20 + glb.readUInt32LE(12);
  const json = JSON.parse(glb.subarray(20, end));
  const node = (name) => json.nodes.findIndex((own) => own.name?.endsWith(name));
  const limbs = { UpperArm: "Arm", LowerArm: "ForeArm", Hand: "Hand", UpperLeg: "UpLeg", LowerLeg: "Leg", Foot: "Foot" };
  const humanBones = { hips: { node: node("Hips") }, spine: { node: node("Spine") }, head: { node: node("Head") } };
  for (const side of ["Left", "Right"]) {
    for (const [bone, name] of Object.entries(limbs)) humanBones[side.toLowerCase() + bone] = { node: node(side + name) };
  }
  const meta = { name: "Test", authors: ["Sinew"], licenseUrl: "https://vrm.dev/licenses/1.0/", modification: "allowModification" };
  json.extensions = { ...json.extensions, VRMC_vrm: { specVersion: "1.0", meta, humanoid: { humanBones } } };
  json.extensionsUsed = [...(json.extensionsUsed ?? []), "VRMC_vrm", "VRMC_node_constraint"];
  const constrain = (name, constraint) => {
    json.nodes[node(name)].extensions = { VRMC_node_constraint: { specVersion: "1.0", constraint } };
  };
  constrain("LeftHand", { roll: { source: node("RightArm"), rollAxis: "Y", weight: 0.7 } });
  constrain("Head", { aim: { source: node("RightHand"), aimAxis: "PositiveZ", weight: 0.4 } });

  const bare = Buffer.from(JSON.stringify(json));
  const text = Buffer.concat([bare, Buffer.from(" ".repeat(-bare.length & 3))]);
  const vrm = Buffer.concat([glb.subarray(0, 20), text, glb.subarray(end)]);
  vrm.writeUInt32LE(vrm.length, 8);
  vrm.writeUInt32LE(text.length, 12);
  writeFileSync(`${scratch}/plain.vrm`, vrm);
  return `${scratch}/plain.vrm`;
}

writeFileSync(`${scratch}/driver.mjs`, readFileSync(manual, "utf8").match(/^```js\n(.*?)^```/ms)[1]);
const { helperDriver } = await import(`${scratch}/driver.mjs`);
const helped = withHelpers(file, "helped.glb");
const plain = await load(helped);
check("recipes in three.js", helped, plain, await helperDriver(plain));

const helpedVrm = withHelpers(asVrm(file), "helped.vrm");
const avatar = await load(helpedVrm, (parser) => new VRMLoaderPlugin(parser, { autoUpdateHumanBones: false }));
const { vrm } = avatar.userData;
const driven = [...vrm.nodeConstraintManager.constraints].filter((own) => own.destination.name.includes("_helper"));
console.log(`three-vrm has constraints for ${driven.length} helpers`);
if (driven.length === 0) process.exitCode = 1;
check("constraints in three-vrm", helpedVrm, avatar, () => vrm.update(0));
