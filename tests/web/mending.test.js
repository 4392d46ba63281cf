// The whole way from opening the page to a mended file.

import assert from 'node:assert/strict';
import test from 'node:test';
import { sinew } from './browser.js';
import { isOrange, shareApart, shareOf } from './pixels.js';
import { demoAs } from './samples.js';
import { site, visit } from './visit.js';

const faultsOf = (path) => {
  const { findings } = JSON.parse(sinew(['check', '--json', path])).files[0];
  return findings.filter(({ severity }) => severity !== 'note').map(({ code }) => code);
};

/** Whether the page would have the browser ask before it is closed. */
const asksBeforeClosing = (tab) => tab.page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));

test('a character is viewed, dropped, fixed and downloaded', async (t) => {
  const tab = await visit(t, '');
  await tab.shows('Demo');
  assert.match(await tab.page.locator('header').innerText(), /Drop .* never leave this page/);
  await tab.until('the demo is drawn', async () => shareOf(await tab.picture(), isOrange) > 0.01);

  await tab.page.keyboard.press('d');
  await tab.titled(/DQS/);
  await tab.click('To the start');
  await tab.idle();
  const atTheStart = await tab.picture();
  const { x, y, width, height } = await tab.control('Timeline');
  await tab.drag([x + 0.1 * width, y + height / 2], [x + 0.5 * width, y + height / 2]);
  await tab.until('the pose has changed', async () => shareApart(atTheStart, await tab.picture(), 16) > 0.002);
  await tab.until('the address is a link to the view', () => /time=(0\.\d*[1-9]|[1-9]).*skinning=dqs/.test(tab.page.url()));

  const original = demoAs('hero.glb');
  assert.ok(faultsOf(original).includes('lbs-collapse'));
  await tab.drop(original);
  await tab.shows('hero.glb');
  await tab.idle();
  await tab.click('Fix all');
  await tab.control(/^\d+ cured/);
  await tab.until('closing would be asked about', () => asksBeforeClosing(tab));
  const fixed = await tab.download('Save…');
  assert.deepEqual(faultsOf(fixed), []);
  await tab.until('closing would not be asked about', async () => !(await asksBeforeClosing(tab)));

  const strangers = site.requests.filter((request) => !/^GET \/some\/where\/(\?|[\w.]+\.(js|css|wasm)$)/.test(request));
  assert.deepEqual(strangers, []);
});
