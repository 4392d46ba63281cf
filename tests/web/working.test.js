// What a person does with a character.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import test from 'node:test';
import { sinew } from './browser.js';
import { decoded, isOrange, shareOf } from './pixels.js';
import { demoAs, nod, written } from './samples.js';
import { visitDemo } from './visit.js';

const clipsOf = (path) => JSON.parse(sinew(['info', '--json', path])).clips.map(({ name }) => name);

test('a fix is cancelled, and done again', async (t) => {
  const tab = await visitDemo(t);
  await tab.idle();
  // No worker hears of the first fix, so that it cannot be over before the click.
  await tab.page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (task, ...rest) {
      if (task.service.endsWith('Work')) Worker.prototype.postMessage = postMessage;
      else postMessage.call(this, task, ...rest);
    };
  });
  await tab.click('Fix all');
  await tab.control('Fixing');
  await tab.click('Cancel');
  await tab.idle();
  assert.doesNotMatch(await tab.page.title(), / vs /);
  await tab.click('Fix all');
  await tab.control(/^\d+ cured/);
});

test('dropped clips are added, and saved with the character', async (t) => {
  const tab = await visitDemo(t);
  await tab.drop(nod());
  await tab.titled(/^Demo · nod/);
  const saved = await tab.download('File', /^Save the character/);
  assert.deepEqual(clipsOf(saved), ['Twist', 'Bend', 'Few keys', 'Faces', 'nod']);
  assert.doesNotMatch(tab.page.url(), /nod/);
});

test('a joint map is dropped, changed and downloaded', async (t) => {
  const tab = await visitDemo(t, { viewport: { width: 1000, height: 800 } });
  await tab.drop(nod());
  await tab.titled(/^Demo · nod/);
  await tab.click('Pause');
  await tab.drop(written('demo.map.json', JSON.stringify({ version: 1, pairs: { Head: 'Antenna', Chest: null } })));
  await tab.until('the map is in use', async () => (await tab.command()).includes('demo.map.json'));
  await tab.click('Antenna');
  await tab.click('Shoulder.L');
  await tab.idle();
  const { pairs } = JSON.parse(readFileSync(await tab.download('Save map…')));
  assert.deepEqual(pairs, { Head: 'Shoulder.L', Chest: null });
});

test('a view is downloaded as a picture and as a GIF', async (t) => {
  const tab = await visitDemo(t, { viewport: { width: 640, height: 480 } });
  await tab.drop(demoAs('-my%20dancer.glb'));
  await tab.shows('-my%20dancer.glb');
  const picture = await tab.download('File', /^Save this view as a PNG/);
  assert.equal(basename(picture), '-my_20dancer.png');
  assert.ok(shareOf(decoded(readFileSync(picture)), isOrange) > 0.01);

  for (const key of ['i', 'ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowRight', 'o']) {
    await tab.page.keyboard.press(key);
    await tab.frames();
  }
  await tab.idle();
  const gif = readFileSync(await tab.download('File', /^Save the loop as a GIF/));
  assert.equal(gif.toString('latin1', 0, 6), 'GIF89a');
  const frameCount = gif.toString('latin1').split('\x21\xf9\x04').length - 1;
  assert.ok(frameCount > 1, `${frameCount} frames`);
});
