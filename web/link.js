// `?file=URL`, with `clip`, `time` and `skinning`. This is all that the page ever fetches, but for its own files.

import { shelved } from './drops.js';
import { remark, showProgress } from './notices.js';
import { nameOf, normalised } from './shelf.js';
import { Errand } from './workers.js';

const MOST_BYTES = 1e9;
const MOST_SIDE_FILES = 500;
// Browsers limit how often the address may change.
const ADDRESS_PAUSE_MS = 400;

export const asked = new URLSearchParams(location.search);
let linkedPath;

/** Calls `tell` with the bytes so far. Fails with the cause, in words. */
export async function fetched(url, tell, signal) {
  const response = await fetch(url, { signal }).catch(() => {
    throw 'its host cannot be reached, or does not let other pages read it';
  });
  if (!response.ok) throw `its host answers ${response.status}`;
  const [reader, chunks, total] = [response.body.getReader(), [], Number(response.headers.get('content-length'))];
  for (let read, length = 0; !(read = await reader.read()).done; ) {
    chunks.push(read.value);
    length += read.value.length;
    if (Math.max(length, total) > MOST_BYTES) {
      reader.cancel();
      throw 'it is over 1 GB, which is too large for a page';
    }
    tell(length, total);
  }
  return new Blob(chunks);
}

function decoded(step) {
  try {
    return decodeURIComponent(step).replaceAll('/', '_');
  } catch {
    return step;
  }
}

/** Puts the linked model and its side files on the shelf. Gives its path, or nothing. */
export async function fetchLinked() {
  if (!asked.get('file')) return undefined;
  const stop = new AbortController();
  const shelveFrom = async (url, path) => {
    const tell = (length, total) => showProgress(`Fetching ${nameOf(path)}…`, length / total, () => stop.abort());
    tell(0, 0);
    shelved.set(path, await fetched(url, tell, stop.signal));
  };
  try {
    const url = URL.parse(asked.get('file'), location.href);
    if (!['http:', 'https:'].includes(url?.protocol)) throw 'it is not a web address';
    const path = normalised(`link${url.pathname.replace(/\/$/, '/model').split('/').map(decoded).join('/')}`);
    await shelveFrom(url, path);

    const errand = new Errand();
    stop.signal.onabort = () => errand.cancel();
    const lacking = await errand.run({ sideFilesOf: path, files: shelved });
    const sidePaths = lacking.map(normalised).filter((side) => side?.startsWith('link/'));
    for (const side of sidePaths.slice(0, MOST_SIDE_FILES)) {
      const steps = side.split('/').slice(1).map(encodeURIComponent);
      // One that is missing is named when the model is read.
      await shelveFrom(`${url.origin}/${steps.join('/')}`, side).catch(() => stop.signal.throwIfAborted());
    }
    return (linkedPath = path);
  } catch (cause) {
    if (!stop.signal.aborted) remark(`${asked.get('file')} was not opened: ${cause}. This is the demo.`);
    return undefined;
  }
}

let firstView;
let lastView;
let timer;

/** Once the view has changed, keeps the address a link to it. A dropped file cannot be linked to. */
export function showLink(path, clip, time, skinning) {
  const values = path === undefined || path === linkedPath ? { file: path && asked.get('file'), clip, time, skinning } : {};
  const view = new URLSearchParams(Object.entries(values).filter(([, value]) => value !== undefined)).toString();
  firstView ??= view;
  if (view === (lastView ?? firstView)) return;
  lastView = view;
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, '', view ? `?${view}` : location.pathname), ADDRESS_PAUSE_MS);
}
