// The page's size, its checking and fixing against the desktop's on one thread, and its longest stall.
//
//     scripts/web && cargo build --release && SINEW=target/release/sinew node benches/web.mjs MODEL...

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { launch, scratch, serve, sinew, Tab } from '../tests/web/browser.js';

const ROUNDS = Number(process.env.ROUNDS ?? 9);

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs in the page. It times each task from the moment that it is sent, and each spell of the page's own thread. */
function watch() {
  Object.assign(globalThis, { taskMs: {}, stallsMs: [] });
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (task, ...rest) {
    const sent = performance.now();
    const hear = ({ data }) => {
      if (!('answer' in data)) return;
      taskMs[task.service.split('::').pop()] = performance.now() - sent;
      this.removeEventListener('message', hear);
    };
    this.addEventListener('message', hear);
    postMessage.call(this, task, ...rest);
  };
  const note = (tasks) => stallsMs.push(...tasks.getEntries().map(({ duration }) => duration));
  new PerformanceObserver(note).observe({ type: 'longtask' });
}

function onDesktop(args) {
  const started = performance.now();
  sinew(args, { RAYON_NUM_THREADS: '1' });
  return performance.now() - started;
}

async function onPage(tab, model) {
  const timeOf = (task) => tab.until(`${task} is answered`, () => tab.page.evaluate((task) => taskMs[task], task));
  await tab.page.evaluate(() => Object.assign(globalThis, { taskMs: {}, stallsMs: [] }));
  await tab.drop(model);
  const check = await timeOf('Check');
  await tab.shows(basename(model));
  await tab.idle();
  await tab.click('Fix all');
  const fix = await timeOf('Work');
  await tab.idle();
  await tab.download('Save…');
  await tab.idle();
  return { check, fix, stall: await tab.page.evaluate(() => Math.max(50, ...stallsMs)) };
}

const gzipped = readdirSync('target/web').map((name) => gzipSync(readFileSync(join('target/web', name))).length);
console.log(`The page is ${(gzipped.reduce((sum, length) => sum + length) / 1e6).toFixed(2)} MB gzipped.`);

const [site, browser] = await Promise.all([serve(), launch()]);
for (const model of process.argv.slice(2)) {
  const tab = await Tab.open(browser, `${site.page}?time=0`, { before: watch });
  await tab.shows('Demo');
  await tab.idle();
  const [page, desktop, output] = [[], [], join(scratch, 'fixed.glb')];
  for (let round = 0; round < ROUNDS; round++) {
    page.push(await onPage(tab, model));
    // The page has read the file before it checks it, so reading is taken off here.
    const check = onDesktop(['check', model]) - onDesktop(['info', model]);
    desktop.push({ check, fix: onDesktop(['fix', model, '-o', output]) });
    rmSync(output);
  }
  await tab.close();
  const compared = ['check', 'fix'].map((job) => {
    const [here, there] = [page, desktop].map((rounds) => median(rounds.map((round) => round[job])));
    return `${job} ${(here / 1000).toFixed(2)} s, ${(here / there).toFixed(1)} times the desktop's`;
  });
  console.log(`${basename(model)}: ${compared.join('; ')}; longest stall ${Math.max(...page.map(({ stall }) => stall))} ms`);
}
await Promise.all([site.close(), browser.close()]);
