// Runs each task in a web worker. To cancel it is to end the worker.

import { shelved } from './drops.js';
import { nameOf } from './shelf.js';

const MOST_IDLE = 3;
// WebAssembly never gives memory back, so a worker that has grown past this is not kept.
const MOST_IDLE_BYTES = 256e6;

const idle = [];
let program;

export function useProgram(compiled) {
  program = compiled;
}

export function download(path, blob) {
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(blob), download: nameOf(path) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export class Errand {
  fraction = 0;
  #isCancelled = false;
  #stop = null;

  answer(service, parts, loans, readsFiles) {
    return this.run({ service, parts, loans, files: readsFiles ? shelved : [] }, parts.map((part) => part.buffer));
  }

  /** Fails with the cause, in words. */
  run(task, transferred = []) {
    return new Promise((resolve, reject) => {
      if (this.#isCancelled) return reject('cancelled');
      const worker = idle.pop() ?? new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
      this.#stop = (cause) => {
        this.#stop = null;
        worker.onmessage = worker.onerror = null;
        worker.terminate();
        reject(cause);
      };
      worker.onerror = () => this.#stop('a worker could not be started; check the connection, and try again');
      worker.onmessage = ({ data }) => {
        if ('fraction' in data) this.fraction = data.fraction;
        if ('download' in data) download(data.download, data.blob);
        if ('failure' in data) this.#stop(data.failure);
        if ('answer' in data) {
          this.#stop = worker.onmessage = worker.onerror = null;
          if (idle.length < MOST_IDLE && data.memoryBytes < MOST_IDLE_BYTES) idle.push(worker);
          else worker.terminate();
          resolve(data.answer);
        }
      };
      worker.postMessage({ program, ...task }, transferred);
    });
  }

  cancel() {
    this.#isCancelled = true;
    this.#stop?.('cancelled');
  }
}
