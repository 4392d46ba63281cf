// A web worker. It has a copy of the program, and does one task at a time.

import { Shelf } from './shelf.js';
import start, { answer, lackingSideFiles } from './sinew.js';

const PROGRESS_STEP = 0.005;

let shelf;
let toldFraction;
let panic;

const readBlob = (blob) => new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob));

globalThis.sinewHost = {
  panicked: (message) => (panic = message),
  download: (path, bytes) => postMessage({ download: path, blob: new Blob([bytes]) }),
  sizeOf: (path) => shelf.find(path)?.size,
  namesIn: (folder) => shelf.namesIn(folder),
  readStart: (path, length) => readBlob(shelf.find(path).slice(0, length)),
  shelve: (path, bytes) => shelf.add(path, new Blob([bytes])),
  readBlob,
  progress(fraction) {
    if (Math.abs(fraction - toldFraction) >= PROGRESS_STEP) postMessage({ fraction: (toldFraction = fraction) });
  },
};

// The program stops with no word only when it is out of memory.
function fail(error) {
  console.error(panic ?? error);
  const isOutOfMemory = panic ? /capacity overflow/.test(panic) : /unreachable|memory|allocat/i.test(error);
  const fault = `the work stopped at a fault in Sinew (${(panic ?? String(error)).replaceAll('\n', ' ')})`;
  const tooLarge = "this is too large for a page's memory; the desktop program has no such limit";
  postMessage({ failure: typeof error === 'string' ? error : isOutOfMemory ? tooLarge : fault });
}

// A panic in an `async` function of the program does not reach its caller.
addEventListener('error', (event) => {
  event.preventDefault();
  fail(event.error);
});
addEventListener('unhandledrejection', (event) => fail(event.reason));

onmessage = async ({ data: { program, files, service, parts, loans, sideFilesOf } }) => {
  [shelf, toldFraction] = [new Shelf(files), 0];
  const { memory } = await start({ module_or_path: program });
  const result = service ? await answer(service, parts, loans) : lackingSideFiles(sideFilesOf);
  postMessage({ answer: result, memoryBytes: memory.buffer.byteLength }, service ? result.map((part) => part.buffer) : []);
};
