// The files that the page has been given, by path. Each drop has a folder of its own, so that names never clash.
// They are the browser's own handles: nothing is read until a worker needs it.

/** Without `.` and `..`. Null if it leads out of the shelf. */
export function normalised(path) {
  const steps = [];
  for (const step of path.split('/')) {
    if (step === '..') {
      if (steps.length < 2) return null;
      steps.pop();
    } else if (step !== '' && step !== '.') {
      steps.push(step);
    }
  }
  return path.startsWith('/') ? null : steps.join('/');
}

export const nameOf = (path) => path.slice(path.lastIndexOf('/') + 1);

/** A worker's view of the shelf. macOS gives the letters of a name with their accents apart, so all are joined here. */
export class Shelf {
  #files = new Map();
  #folders = new Map();

  constructor(files) {
    for (const [path, blob] of files) this.add(path, blob);
  }

  add(path, blob) {
    const steps = path.normalize().split('/');
    this.#files.set(steps.join('/'), blob);
    steps.forEach((name, depth) => {
      const folder = steps.slice(0, depth).join('/');
      this.#folders.set(folder, (this.#folders.get(folder) ?? new Set()).add(name));
    });
  }

  find(path) {
    return this.#files.get(normalised(path.normalize()));
  }

  namesIn(folder) {
    return [...(this.#folders.get(normalised(folder.normalize())) ?? [])];
  }
}
