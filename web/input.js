// The input that winit leaves out, and the few things that the browser must not do over the canvas.

import { filesOfDrop, pick, shelve } from './drops.js';
import { remark } from './notices.js';
import { draggedOver, dropped, pasted, pinched } from './sinew.js';

/** Without this, a file that is dropped too early would take the page's place. */
export function refuseStrayDrops() {
  for (const type of ['dragover', 'drop']) addEventListener(type, (event) => event.preventDefault());
}

export function listen(canvas) {
  const open = (paths) => {
    dropped(paths);
    canvas.focus();
  };
  for (const [id, folder] of [['open-files', false], ['open-folder', true]]) {
    Object.assign(document.getElementById(id), { disabled: false, onclick: () => pick({ folder }).then(open) });
  }
  const hasFiles = (event) => event.dataTransfer.types.includes('Files');
  addEventListener('dragover', (event) => draggedOver(hasFiles(event)));
  addEventListener('dragleave', () => draggedOver(false));
  addEventListener('drop', (event) => {
    draggedOver(false);
    if (!hasFiles(event)) return;
    filesOfDrop(event.dataTransfer).then(shelve).then(open, () => remark('The browser could not read that folder.'));
  });
  addEventListener('paste', (event) => pasted(event.clipboardData.getData('text')));

  // A pinch on a trackpad is a wheel with Ctrl, but in Safari a gesture.
  const keepFromBrowser = (event) => event.preventDefault();
  for (const type of ['wheel', 'contextmenu']) canvas.addEventListener(type, keepFromBrowser, { passive: false });
  let scale = 1;
  canvas.addEventListener('gesturestart', (event) => {
    event.preventDefault();
    scale = 1;
  });
  canvas.addEventListener('gesturechange', (event) => {
    event.preventDefault();
    pinched(event.scale / scale);
    scale = event.scale;
  });

  // Tab goes through the viewer's controls, and Shift+Tab leaves the canvas.
  canvas.addEventListener('keydown', (event) => {
    if (event.key === 'Tab' && !(event.shiftKey || event.ctrlKey || event.altKey || event.metaKey)) event.preventDefault();
  });
  canvas.focus();
}
