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

/** A worker's view of the shelf. */
export class Shelf {
  #files = new Map();
  #folders = new Map();
  #byDropAndName = new Map();

  constructor(files) {
    for (const [path, blob] of files) this.add(path, blob);
  }

  add(path, blob) {
    this.#files.set(path, blob);
    const steps = path.split('/');
    steps.forEach((name, depth) => {
      const folder = steps.slice(0, depth).join('/');
      this.#folders.set(folder, (this.#folders.get(folder) ?? new Set()).add(name));
    });
    const key = dropAndName(path);
    this.#byDropAndName.set(key, this.#byDropAndName.has(key) ? null : blob);
  }

  /** Files that are picked together lose their folders, so one that is not in its place is found by its name alone. */
  find(written) {
    const path = normalised(written) ?? written;
    if (this.#folders.has(path)) return undefined;
    return this.#files.get(path) ?? (path.startsWith('link/') ? undefined : this.#byDropAndName.get(dropAndName(path)));
  }

  namesIn(folder) {
    return [...(this.#folders.get(normalised(folder)) ?? [])];
  }
}

// macOS gives the letters of a name with their accents apart.
const dropAndName = (path) => `${path.replace(/^\.\//, '').split('/')[0]}/${nameOf(path).normalize().toLowerCase()}`;
