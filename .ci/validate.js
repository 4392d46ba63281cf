// Runs Khronos' validator on each file that is named, and fails if it finds an error.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

for (const file of process.argv.slice(2)) {
  validateBytes(new Uint8Array(readFileSync(file))).then(({ issues }) => {
    console.log(`${file}: ${issues.numErrors} errors, ${issues.numWarnings} warnings`);
    for (const error of issues.messages.filter((message) => message.severity === 0)) {
      console.log(`  ${error.pointer}: ${error.message}`);
      process.exitCode = 1;
    }
  });
}
