// The page draws what the desktop draws. SINEW_MODEL names another character than the demo, and SINEW_PICTURES a folder to keep both pictures in.

import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'node:test';
import { PNG } from 'pngjs';
import { scratch, sinew } from './browser.js';
import { decoded, shareApart } from './pixels.js';
import { DEMO, written } from './samples.js';
import { visit } from './visit.js';

// Two drivers cover the samples along an edge differently.
const LEVELS = 24;
const MOST_APART = 0.002;

test('each method is drawn as on the desktop', async (t) => {
  const name = basename(process.env.SINEW_MODEL ?? DEMO);
  const model = written(name, readFileSync(process.env.SINEW_MODEL ?? DEMO));
  const folder = process.env.SINEW_PICTURES ?? scratch;
  const tab = await visit(t, `file=/files/${name}&time=0.93`, { viewport: { width: 1200, height: 900 } });
  await tab.shows(name);
  await tab.page.keyboard.press('g');

  const pictures = [];
  for (const method of ['LBS', 'DQS', 'Centres of rotation', 'Rigid']) {
    await tab.click(method);
    await tab.idle();
    const [onPage, onDesktop] = ['page', 'desktop'].map((host) => join(folder, `${method} ${host}.png`));
    const shown = await tab.picture();
    writeFileSync(onPage, PNG.sync.write(shown));
    const words = await tab.command();
    sinew(words.map((word, index) => (word === name ? model : words[index - 1] === '--output' ? onDesktop : word)));
    pictures.push({ method, shown, rendered: decoded(readFileSync(onDesktop)) });
  }
  for (const { method, shown, rendered } of pictures) {
    const apart = shareApart(shown, rendered, LEVELS);
    const others = pictures.filter((other) => other.method !== method);
    const fromOthers = Math.min(...others.map((other) => shareApart(shown, other.rendered, LEVELS)));
    t.diagnostic(`${method}: ${(100 * apart).toFixed(3)}% apart, and ${(100 * fromOthers).toFixed(3)}% from the nearest other method`);
    assert.ok(apart < MOST_APART && apart < fromOthers, method);
  }
});
