// Loads the program, and gives it what src/app/host/web/script.rs asks of the page.

import { pick, takeSideFilesFor } from './drops.js';
import { listen, refuseStrayDrops } from './input.js';
import { asked, fetched, fetchLinked, showLink } from './link.js';
import { end, remark, showProgress, trouble } from './notices.js';
import start, { startViewer } from './sinew.js';
import { download, Errand, useProgram } from './workers.js';

const canvas = document.querySelector('canvas');
let hasUnsavedWork = false;
let hasStarted = false;

globalThis.sinewHost = {
  panicked(message) {
    console.error(message);
    end(`Sinew has stopped at a fault of its own, so load the page again (${message}).`);
  },
  download: (path, bytes) => download(path, new Blob([bytes])),
  canvas: () => canvas,
  isMac: () => /Mac|iPhone|iPad/.test(navigator.platform),
  show(title, isUnsaved) {
    if (document.title !== title) document.title = title;
    hasUnsavedWork = isUnsaved;
  },
  takeSideFilesFor,
  showLink,
  trouble,
  remark,
  copy: (text) => navigator.clipboard.writeText(text).catch(() => remark(`The browser would not copy this: ${text}`)),
  pickFiles: () => pick({ folder: false }),
  // A timer would be slowed in a tab that is not in front.
  breathe: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = resolve;
      port2.postMessage(null);
    }),
  blobOf: (bytes) => new Blob([bytes]),
  newErrand: () => new Errand(),
};

addEventListener('beforeunload', (event) => {
  if (hasUnsavedWork) event.preventDefault();
});

// A panic has been told of by now. The program stops with no word only when it is out of memory.
function stopped(error) {
  if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) {
    end("That was too large for a page's memory, so load the page again, or use the desktop program.");
  } else if (error instanceof Error) {
    // It may be an extension's, and must not cover unsaved work.
    if (hasStarted) remark(`A script on this page has failed (${error.message}).`);
    else end(`Sinew could not start (${error.message}).`);
  }
}
addEventListener('error', (event) => stopped(event.error));
addEventListener('unhandledrejection', (event) => stopped(event.reason));

async function whyThereIsNoWebGpu() {
  if (!isSecureContext) return 'Sinew needs WebGPU, which browsers give only to pages on https or localhost.';
  if (!navigator.gpu) return 'Sinew needs WebGPU, which this browser lacks, so try an up-to-date Chrome or Edge, or the desktop program.';
  if (await navigator.gpu.requestAdapter()) return null;
  return 'Sinew needs WebGPU, and this browser has no graphics device for it, so turn on its hardware acceleration, or use the desktop program.';
}

async function main() {
  refuseStrayDrops();
  const lack = await whyThereIsNoWebGpu();
  if (lack) return end(lack);

  // A host that compresses the program tells only the compressed length.
  const tell = (length) => showProgress('Loading Sinew…', length / document.body.dataset.programBytes);
  const bytes = await fetched('sinew_bg.wasm', tell).catch((cause) => end(`Sinew could not be loaded: ${cause}.`));
  if (!bytes) return;
  const program = await WebAssembly.compile(await bytes.arrayBuffer());
  useProgram(program);
  await start({ module_or_path: program });

  const file = await fetchLinked();
  const fitsTheLink = file || !asked.get('file');
  const [clip, time, skinning] = ['clip', 'time', 'skinning'].map((name) => (fitsTheLink && asked.get(name)) || undefined);
  trouble(null);
  startViewer(file, clip, time, skinning);
  listen(canvas);
  hasStarted = true;
}

main();
