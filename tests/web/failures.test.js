// Each failure gets a sentence, and never a blank canvas.

import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import test from 'node:test';
import { isOrange, shareOf } from './pixels.js';
import { demoAs, looseDemo } from './samples.js';
import { visit, visitDemo } from './visit.js';

test('a browser with no WebGPU', async (t) => {
  const tab = await visit(t, '', { before: () => delete Navigator.prototype.gpu });
  await tab.sentence(/needs WebGPU, which this browser lacks/);
});

test('a browser with no device for WebGPU', async (t) => {
  const tab = await visit(t, '', { before: () => (GPU.prototype.requestAdapter = async () => null) });
  await tab.sentence(/no graphics device/);
});

test('a lost device is waited for, and the view comes back as it was', async (t) => {
  const before = () => {
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (wishes) {
      if (globalThis.isResetting) throw new DOMException('The driver is resetting.', 'OperationError');
      const device = await requestDevice.call(this, wishes);
      const lost = new Promise((resolve) => {
        globalThis.loseDevice = () => {
          device.destroy();
          resolve({ reason: 'unknown', message: 'The driver was reset.' });
        };
      });
      return Object.defineProperty(device, 'lost', { value: lost });
    };
  };
  const tab = await visitDemo(t, { before });
  await tab.page.keyboard.press('d');
  await tab.titled(/DQS/);
  await tab.page.evaluate(() => {
    globalThis.isResetting = true;
    loseDevice();
  });
  await tab.sentence(/graphics device has failed/);
  await tab.page.evaluate(() => (globalThis.isResetting = false));
  await tab.titled(/^Demo .* DQS/);
  await tab.until('the demo is drawn', async () => shareOf(await tab.picture(), isOrange) > 0.01);
});

test('a character that the device has no room for is not tried for ever, and can still be fixed', async (t) => {
  const before = () => {
    const { createTexture } = GPUDevice.prototype;
    GPUDevice.prototype.createTexture = function (wishes) {
      if (wishes.size.width === 333) {
        const error = new GPUOutOfMemoryError('There is no room.');
        setTimeout(() => this.dispatchEvent(new GPUUncapturedErrorEvent('uncapturederror', { error })));
      }
      return createTexture.call(this, wishes);
    };
  };
  const tab = await visitDemo(t, { before });
  await tab.drop(looseDemo('roomy', () => {}, 333).folder);
  await tab.control(/too little memory to draw this/);
  await tab.shows('hero.gltf');
  await tab.idle();
  await tab.click('Fix all');
  await tab.control(/^\d+ cured/);
  await tab.drop(demoAs('small.glb'));
  await tab.click('Throw it away');
  await tab.shows('small.glb');
  await tab.until('it is drawn', async () => shareOf(await tab.picture(), isOrange) > 0.01);
});

test('a file that is too large leaves the last one on show', async (t) => {
  const [tab, huge] = [await visitDemo(t), demoAs('huge.glb')];
  truncateSync(huge, 1.2e9);
  await tab.drop(huge);
  await tab.control(/^huge\.glb.*too large for a page/);
  assert.match(await tab.page.title(), /^Demo/);
});

test('a panic in a worker ends only its task', async (t) => {
  const tab = await visitDemo(t);
  await tab.idle();
  // The program takes its first part without looking.
  await tab.page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (task) {
      Worker.prototype.postMessage = postMessage;
      postMessage.call(this, { ...task, parts: [] });
    };
  });
  tab.expectsErrors = true;
  await tab.drop(demoAs('first.glb'));
  await tab.control(/first\.glb.*stopped at a fault in Sinew/);
  await tab.drop(demoAs('second.glb'));
  await tab.shows('second.glb');
});

test('a panic in the page', async (t) => {
  const tab = await visitDemo(t);
  await tab.idle();
  tab.expectsErrors = true;
  // An answer with no parts.
  await tab.page.evaluate(() => (sinewHost.newErrand = () => ({ fraction: 0, answer: async () => [], cancel() {} })));
  await tab.drop(demoAs('any.glb'));
  await tab.sentence(/stopped at a fault of its own, so load the page again/);
});
