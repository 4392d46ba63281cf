// The window, the keys, touch and the trackpad.

import assert from 'node:assert/strict';
import test from 'node:test';
import { launch, Tab } from './browser.js';
import { isOrange, shareOf } from './pixels.js';
import { site, visitDemo } from './visit.js';

// Longer than what egui takes for a long press.
const REST_MS = 1000;

async function cameraOf(tab) {
  const words = await tab.command();
  const numbersOf = (flag) => words.join(' ').match(`${flag}[ =](\\S+)`)[1].split(',').map(Number);
  const [[yaw], [x, , , distance]] = [numbersOf('--view'), numbersOf('--aim')];
  return { yaw, x, distance };
}

async function middleOf(tab) {
  const { x, y, width, height } = await tab.control('View');
  return [x + width / 2, y + height / 2];
}

test('the page fits its window, on a dense screen too', async (t) => {
  // A density that is only emulated does not reach the canvas's box in device pixels.
  const dense = await launch('--force-device-scale-factor=2');
  t.after(() => dense.close());
  const tab = await Tab.open(dense, `${site.page}?time=0.5`, { deviceScaleFactor: 2, viewport: { width: 700, height: 480 } });
  await tab.shows('Demo');
  for (const size of [{ width: 700, height: 480 }, { width: 390, height: 700 }]) {
    await tab.page.setViewportSize(size);
    await tab.until('the canvas has a pixel for each of the screen', () =>
      tab.page.locator('canvas').evaluate(({ width, height, clientWidth, clientHeight }) => {
        return width === 2 * clientWidth && Math.abs(height - 2 * clientHeight) <= 1 && clientWidth === innerWidth;
      }),
    );
    await tab.until('the demo is drawn', async () => shareOf(await tab.picture(), isOrange) > 0.005);
    for (const name of ['Timeline', 'Out', 'Highlight']) {
      const { x, y, width, height } = await tab.control(name);
      assert.ok(y + height <= size.height && x + width <= size.width, name);
    }
  }
});

test("the browser's own keys are left alone", async (t) => {
  const tab = await visitDemo(t);
  await tab.page.evaluate(() => {
    globalThis.keptKeys = [];
    addEventListener('keydown', (event) => event.defaultPrevented && keptKeys.push(event.key));
  });
  for (const keys of ['Control+d', 'Alt+d', 'Control+s', 'Control+Equal', 'F12', 'Alt+ArrowRight']) await tab.page.keyboard.press(keys);
  await tab.page.keyboard.press(']');
  await tab.titled(/Bend/);
  assert.match(await tab.page.title(), /LBS/);
  assert.deepEqual(await tab.page.evaluate(() => keptKeys), []);
});

test('one finger orbits, and two pinch and pan', async (t) => {
  const tab = await visitDemo(t, { hasTouch: true });
  const [x, y] = await middleOf(tab);
  const stroke = async (fingersAt) => {
    const touch = (type, xs) => tab.devtools.send('Input.dispatchTouchEvent', { type, touchPoints: xs.map((x, id) => ({ x, y, id })) });
    for (const step of [0, 1, 2, 3, 4]) {
      await touch(step ? 'touchMove' : 'touchStart', fingersAt(20 * step));
      if (!step) await tab.page.waitForTimeout(REST_MS);
      await tab.frames();
    }
    await touch('touchEnd', []);
    return cameraOf(tab);
  };
  const start = await cameraOf(tab);
  const turned = await stroke((way) => [x + way]);
  assert.ok(Math.abs(turned.yaw - start.yaw) > 5);
  const pinched = await stroke((way) => [x - 40 - way, x + 40 + way]);
  assert.ok(pinched.distance < 0.8 * turned.distance);
  const panned = await stroke((way) => [x - 40 + way, x + 40 + way]);
  assert.ok(Math.abs(panned.x - pinched.x) > 0.01 && Math.abs(panned.yaw - pinched.yaw) < 1);
});

test('a pinch on a trackpad zooms the view', async (t) => {
  const tab = await visitDemo(t);
  const start = await cameraOf(tab);
  await tab.page.mouse.move(...(await middleOf(tab)));
  await tab.frames();
  await tab.page.keyboard.down('Control');
  await tab.page.mouse.wheel(0, -60);
  await tab.frames(10);
  await tab.page.keyboard.up('Control');
  assert.ok((await cameraOf(tab)).distance < 0.95 * start.distance);
});
