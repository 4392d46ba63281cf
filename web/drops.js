// Puts dropped and picked files on the shelf.

import { remark } from './notices.js';
import { nameOf } from './shelf.js';

const MOST_FILES = 5000;
const MODEL = /\.(glb|gltf|vrm|vrma|fbx|bvh)$/i;
const SIDE_FILE = /\.(bin|png|jpe?g|webp|ktx2|tga|tiff?|bmp)$/i;

/** All that the page has been given, by path. */
export const shelved = new Map();

let dropCount = 0;
let modelForSideFiles;

export function takeSideFilesFor(path) {
  modelForSideFiles = path;
}

const dropOf = (path) => path.slice(0, path.indexOf('/'));
const folderOf = (path) => path.slice(0, path.lastIndexOf('/'));

function refuse(reason) {
  remark(reason);
  return [];
}

/** Takes pairs of a path and a file. Returns the paths to open, the likeliest first. */
export function shelve(given) {
  const files = given.filter(([path]) => !nameOf(path).startsWith('.'));
  if (files.length === 0) return refuse('That has no files in it.');
  if (files.length > MOST_FILES) return refuse(`That is more than ${MOST_FILES} files. Drop only the character's folder.`);
  const models = files.filter(([path]) => MODEL.test(path)).sort(([, a], [, b]) => b.size - a.size);
  if (models.length === 0 && files.some(([path]) => SIDE_FILE.test(path))) return shelveSideFiles(files);
  if (models.length === 0 && files.length > 1) return refuse('None of those is a glTF, VRM, FBX or BVH file.');

  const drop = `drop-${++dropCount}`;
  for (const [path, file] of files) shelved.set(`${drop}/${path}`, file);
  return (models.length ? models : files).map(([path]) => `${drop}/${path}`);
}

/** They go beside their model. */
function shelveSideFiles(files) {
  const model = modelForSideFiles;
  if (!model?.startsWith('drop-')) return refuse('Drop a texture or a buffer together with its character.');
  const earlier = [...shelved.keys()].filter((path) => dropOf(path) === dropOf(model));
  for (const [path, file] of files) {
    shelved.set(`${folderOf(model)}/${path}`, file);
    // A new version also takes the old one's place.
    const namesakes = earlier.filter((other) => other.endsWith(`/${path}`));
    if (namesakes.length === 1) shelved.set(namesakes[0], file);
  }
  return [model];
}

/** Call this within the event, after which the browser takes its items away. */
export async function filesOfDrop(transfer) {
  const found = [];
  const pending = [];
  for (const item of transfer.items) {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) pending.push(entry);
    else if (file) found.push([file.name, file]);
  }
  while (pending.length && found.length <= MOST_FILES) {
    const entry = pending.pop();
    if (entry.isFile) {
      found.push([entry.fullPath.slice(1), await new Promise((resolve, reject) => entry.file(resolve, reject))]);
      continue;
    }
    const reader = entry.createReader();
    for (let some; (some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
      pending.push(...some.filter(({ name }) => !name.startsWith('.')));
    }
  }
  return found;
}

/** Shows the browser's picker. Gives the paths to open, or none. */
export function pick({ folder }) {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple: true, webkitdirectory: folder });
  return new Promise((resolve) => {
    input.onchange = () => resolve(shelve([...input.files].map((file) => [file.webkitRelativePath || file.name, file])));
    input.oncancel = () => resolve([]);
    try {
      input.showPicker();
    } catch {
      remark('The browser showed no file picker. Use "Open files…" above, or drop the files.');
      resolve([]);
    }
  });
}
