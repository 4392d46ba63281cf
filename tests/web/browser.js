// Serves the page, and works it in Chromium as a person would.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { delimiter, extname, join, resolve } from 'node:path';
import { chromium } from 'playwright-core';
import { decoded } from './pixels.js';

const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 240_000);
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

// WebGPU on the CPU, and none of the browser's own traffic.
const FLAGS = `--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync
  --enable-unsafe-webgpu --enable-features=Vulkan --use-vulkan=swiftshader --use-angle=swiftshader
  --use-webgpu-adapter=swiftshader`.split(/\s+/);

export const scratch = mkdtempSync(join(tmpdir(), 'sinew-web-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

/** Runs the desktop program. */
export function sinew(args, env = {}) {
  const options = { encoding: 'utf8', env: { ...process.env, ...env }, stdio: 'pipe', maxBuffer: 1 << 28 };
  return execFileSync(resolve(process.env.SINEW ?? 'target/debug/sinew'), args, options);
}

/** As a plain static host: under a path of its own, and with no headers but a few types. `/files/` is `scratch`. */
export async function serve() {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(`${request.method} ${request.url}`);
    const path = decodeURIComponent(new URL(request.url, 'http://host').pathname).replace(/\/$/, '/index.html');
    const file = path.startsWith('/files/') ? join(scratch, path.slice(7)) : join('target/web', path.replace('/some/where/', ''));
    if (!existsSync(file) || !statSync(file).isFile()) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': TYPES[extname(file)] ?? 'application/octet-stream' }).end(readFileSync(file));
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, page: `${origin}/some/where/`, requests, close: () => server.close().closeAllConnections() };
}

export function launch(...flags) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('chromium is not on the path. Install it, or set CHROMIUM to Chrome.');
  return chromium.launch({ executablePath, args: [...FLAGS, ...flags] });
}

export async function eventually(what, condition) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; ) {
    const result = await condition();
    if (result) return result;
    await new Promise((waited) => setTimeout(waited, 100));
  }
  throw new Error(`it never happened that ${what}`);
}

export class Tab {
  errors = [];
  expectsErrors = false;

  /** `before` runs in the page before its own scripts. The other options are Playwright's, for a context. */
  static async open(browser, url, { before, ...options } = {}) {
    const tab = new Tab();
    tab.context = await browser.newContext({ viewport: { width: 1000, height: 640 }, ...options });
    tab.context.setDefaultTimeout(PATIENCE_MS);
    tab.page = await tab.context.newPage();
    tab.page.on('pageerror', (error) => tab.errors.push(String(error)));
    tab.page.on('console', (message) => /panicked|validat|Security Policy/i.test(message.text()) && tab.errors.push(message.text()));
    if (before) await tab.page.addInitScript(before);
    await tab.page.goto(url);
    tab.devtools = await tab.context.newCDPSession(tab.page);
    return tab;
  }

  async until(what, condition) {
    return eventually(what, () => {
      if (this.errors.length && !this.expectsErrors) throw new Error(this.errors.join('\n'));
      return condition();
    });
  }

  titled(pattern) {
    return this.until(`the title is like ${pattern}`, async () => pattern.test(await this.page.title()));
  }

  async controls() {
    if (await this.page.isDisabled('#open-files')) return [];
    const controls = JSON.parse(await this.page.evaluate(async () => (await import('./sinew.js')).controls()));
    return controls.map((control) => ({ ...control, name: control.name.trim() }));
  }

  /** Waits for a control or a label with that name, or one like it. Gives its box in the page. */
  async control(name) {
    const fits = (control) => (name.test ? name.test(control.name) : control.name === name);
    const found = await this.until(`${name} is shown`, async () => (await this.controls()).find(fits));
    const canvas = await this.page.locator('canvas').boundingBox();
    return { ...found, x: found.x + canvas.x, y: found.y + canvas.y };
  }

  async frames(count = 2) {
    for (let frame = 0; frame < count; frame++) await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** A menu is laid out in its first frames, so the box has to stand still. */
  async click(name) {
    let box;
    await this.until(`${name} stands still`, async () => {
      const earlier = JSON.stringify(box);
      await this.frames();
      return JSON.stringify((box = await this.control(name))) === earlier;
    });
    await this.page.mouse.click(box.x + box.width / 2, box.y + box.height / 2);
    await this.frames();
  }

  async drag([fromX, fromY], [toX, toY]) {
    await this.page.mouse.move(fromX, fromY);
    await this.page.mouse.down();
    for (const share of [0.3, 0.6, 1]) {
      await this.frames();
      await this.page.mouse.move(fromX + share * (toX - fromX), fromY + share * (toY - fromY));
    }
    await this.frames();
    await this.page.mouse.up();
    await this.frames();
  }

  /** Files or folders, as from the system's file manager. */
  async drop(...paths) {
    const data = { items: [], files: paths.map((path) => resolve(path)), dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      await this.devtools.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data });
    }
  }

  /** Clicks each in turn. Gives the path of the download that follows. */
  async download(...names) {
    const [download] = await Promise.all([
      this.page.waitForEvent('download'),
      names.reduce((earlier, name) => earlier.then(() => this.click(name)), Promise.resolve()),
    ]);
    const path = join(mkdtempSync(join(scratch, 'download-')), download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  /** The arguments of the `render` command that the viewer gives for its view. The context has to allow the clipboard. */
  async command() {
    await this.page.evaluate(() => navigator.clipboard.writeText(''));
    await this.click('File');
    await this.click('Copy the command for this view');
    const line = await this.until('it is copied', () => this.page.evaluate(() => navigator.clipboard.readText()));
    return line.match(/"[^"]*"|\S+/g).slice(1).map((word) => word.replaceAll('"', ''));
  }

  /** What the screen shows of the 3D view. */
  async picture() {
    const { x, y, width, height } = await this.control('View');
    await this.frames();
    const clip = { x: Math.round(x), y: Math.round(y), width: Math.round(width), height: Math.round(height) };
    return decoded(await this.page.screenshot({ clip }));
  }

  /** Waits until nothing is being read, checked or fixed. */
  idle() {
    const isBusy = ({ name }) => /^(Cancel|Stop checking|Findings \(checking\)|Preparing the new view)$/.test(name);
    return this.until('all work is done', async () => {
      await this.frames();
      return !(await this.controls()).some(isBusy);
    });
  }

  /** Waits for that file, and stops its clip, which would take the processor from the workers. */
  async shows(name) {
    await this.until(`${name} is shown`, async () => (await this.page.title()).startsWith(`${name} · `));
    await this.control('View');
    if ((await this.controls()).some((control) => control.name === 'Pause')) await this.click('Pause');
  }

  /** What the page says in place of the view. */
  sentence(pattern) {
    return this.page.locator('#cover p').filter({ hasText: pattern }).waitFor();
  }

  close() {
    return this.context.close();
  }
}
