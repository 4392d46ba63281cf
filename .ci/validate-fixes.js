// Fixes every model below a folder, and fails if Khronos' validator finds an error in a copy that the original lacks.
// Usage: node validate-fixes.js PROGRAM FOLDER SCRATCH [FLAGS OF FIX...]
const { spawnSync } = require("node:child_process");
const { readFileSync, readdirSync } = require("node:fs");
const { dirname, join, resolve } = require("node:path");
const { validateBytes } = require("gltf-validator");

const [program, folder, scratch, ...flags] = process.argv.slice(2);

function models(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? models(path) : /\.(glb|gltf|vrm)$/.test(path) ? [path] : [];
  });
}

// How many errors there are of each code. Absent if the validator cannot read the file at all.
async function errors(path) {
  const externalResourceFunction = async (uri) =>
    new Uint8Array(readFileSync(resolve(dirname(path), decodeURIComponent(uri))));
  const options = { externalResourceFunction, maxIssues: 0 };
  const report = await validateBytes(new Uint8Array(readFileSync(path)), options).catch(() => null);
  if (!report?.info) return null;
  const counts = {};
  for (const { code, severity } of report.issues.messages) {
    if (severity === 0) counts[code] = (counts[code] ?? 0) + 1;
  }
  return counts;
}

(async () => {
  const copy = join(scratch, "fixed.glb");
  let [compared, failed] = [0, 0];
  for (const path of models(folder).filter((path) => spawnSync(program, ["info", path]).status === 0)) {
    const fix = spawnSync(program, ["fix", path, "-o", copy, ...flags]);
    const [before, after] = [await errors(path), fix.status === 0 ? await errors(copy) : null];
    const added = Object.keys(after ?? {}).filter((code) => before && after[code] > (before[code] ?? 0));
    compared += 1;
    if (fix.status !== 0 || (before && !after) || added.length) {
      console.log(`${path}: ${added.join(", ") || fix.stderr || "the copy cannot be validated"}`);
      failed += 1;
    }
  }
  console.log(`${failed} of ${compared} fixed copies have a new error`);
  process.exitCode = failed > 0 || compared === 0 ? 1 : 0;
})();
